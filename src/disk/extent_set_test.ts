import assert from "node:assert/strict";
import * as fc from "fast-check";
import { seeded } from "../../testdata/property.ts";
import { merged } from "../base/extent.ts";
import { ExtentSet } from "./extent_set.ts";

const range = fc.record({ start: fc.nat(60), size: fc.nat(12) });
const positions = ({ start, size }) =>
  Array.from({ length: size }, (_, i) => start + i);
const runsOf = (all) => merged([...all].map((start) => ({ start, size: 1 })));

Deno.test("ExtentSet behaves as a set of single positions", () => {
  const edits = fc.array(fc.tuple(fc.constantFrom("add", "delete"), range));
  fc.assert(
    fc.property(edits, range, (edits, asked) => {
      const set = new ExtentSet();
      const model = new Set();
      for (const [edit, extent] of edits) {
        set[edit](extent);
        for (const position of positions(extent)) model[edit](position);
      }
      const inside = positions(asked).filter((position) => model.has(position));
      assert.deepEqual(set.extents, runsOf(model));
      assert.deepEqual(set.within(asked), runsOf(inside));
      assert.equal(set.overlaps(asked), inside.length > 0);
    }),
    seeded(500),
  );
});
