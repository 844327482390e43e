import assert from "node:assert/strict";
import { longSize, shortSize } from "./human.ts";

Deno.test("shortSize() changes unit where three digits end", () => {
  assert.deepEqual(
    [0, 999, 1000, 1536, 1023487, 1023488].map((value) => shortSize(value)),
    ["0B", "999B", "1K", "2K", "999K", "1M"],
  );
  assert.equal(shortSize(2 ** 52, 4096), "16E");
});

Deno.test("longSize() changes unit where five digits end", () => {
  assert.deepEqual(
    [34, 195, 196, 9150].map((sectors) => longSize(sectors, 512)),
    ["17408 B", "99840 B", "98 K", "4575 K"],
  );
});
