import assert from "node:assert/strict";
import * as fc from "fast-check";
import { seeded } from "../../testdata/property.ts";
import { GptError } from "../base/errors.ts";
import { endOf, merged } from "../base/extent.ts";
import { parseMapfile } from "./mapfile.ts";

const spelling = fc.constantFrom(
  (n) => `${n}`,
  (n) => `0x${n.toString(16).toUpperCase().padStart(8, "0")}`,
  (n) => `0${n.toString(8)}`,
);

const maps = fc.tuple(
  fc.array(
    fc.tuple(fc.integer({ min: 1, max: 2 ** 40 }), fc.constantFrom(..."+-?*/")),
    { minLength: 1 },
  ),
  spelling,
).map(([blocks, spell]) => {
  const map = { text: "# map\n0 + 1\n", sizeBytes: 0, lost: [] };
  for (const [size, status] of blocks) {
    map.text += `${spell(map.sizeBytes)}  ${spell(size)}  ${status}\n`;
    if (status !== "+") map.lost.push({ start: map.sizeBytes, size });
    map.sizeBytes += size;
  }
  return map;
});

Deno.test("parseMapfile() reads back any map", () => {
  fc.assert(
    fc.property(maps, ({ text, sizeBytes, lost }) => {
      assert.deepEqual(parseMapfile(text, sizeBytes), merged(lost));
    }),
    seeded(200),
  );
});

Deno.test("parseMapfile() gives sound extents or a clear error for mangled maps", () => {
  const scrap = fc.oneof(
    fc.string({ unit: "binary", maxLength: 4 }),
    fc.constantFrom(
      "",
      "\n",
      "\r",
      " ",
      "#",
      "0x",
      "+",
      "-",
      "0",
      "9".repeat(400),
    ),
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), scrap), {
    maxLength: 4,
  });
  fc.assert(
    fc.property(maps, edits, ({ text, sizeBytes }, edits) => {
      for (const [place, cut, put] of edits) {
        const at = place % (text.length + 1);
        text = text.slice(0, at) + put + text.slice(at + cut);
      }
      let extents;
      try {
        extents = parseMapfile(text, sizeBytes);
      } catch (error) {
        assert.ok(error instanceof GptError, error);
        assert.match(error.message, /^\P{Cc}*line \d+: \P{Cc}{1,200}$/u);
        return;
      }
      assert.deepEqual(extents, merged(extents));
      assert.ok(extents.every((e) => e.start >= 0 && endOf(e) <= sizeBytes));
    }),
    seeded(1000),
  );
});
