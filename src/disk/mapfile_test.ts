import assert from "node:assert/strict";
import { parseMapfile } from "./mapfile.ts";

const MAP = `# Mapfile. Created by GNU ddrescue version 1.27
# current_pos  current_status  current_pass
0x00000200     +               1
#      pos        size  status
0x00000000  0x00000200  +
0x00000200  0x00000200  -
0x00000400  0x00000200  /
0x00000600  0x00000A00  +
0x00001000  0x00001000  ?
`;
const LOST = [{ start: 512, size: 1024 }, { start: 4096, size: 4096 }];

Deno.test("parseMapfile() gives all that is not rescued", () => {
  assert.deepEqual(parseMapfile(MAP, 8192), LOST);
  assert.deepEqual(parseMapfile(MAP.replaceAll("\n", "\r\n"), 8192), LOST);
});

Deno.test("parseMapfile() counts what the map does not cover as unknown", () => {
  assert.deepEqual(parseMapfile("0 ?\n512 512 +", 2048), [
    { start: 0, size: 512 },
    { start: 1024, size: 1024 },
  ]);
});

Deno.test("parseMapfile() reads C's three kinds of number, and comments", () => {
  assert.deepEqual(
    parseMapfile("0 + # old\n0 01000 + # octal\n512 0X200 *", 1024),
    [
      { start: 512, size: 512 },
    ],
  );
});

Deno.test("parseMapfile() takes the endless last block of a source of unknown size", () => {
  assert.deepEqual(
    parseMapfile("0 ? 1\n0 512 +\n512 0x7FFFFFFFFFFFFDFF ?", 1024),
    [
      { start: 512, size: 512 },
    ],
  );
});

for (
  const [name, text, message] of [
    ["an empty file", "", /line 1: expected ddrescue's position and phase/],
    ["a missing status line", "# c\n0 512 +", /line 2: expected ddrescue's/],
    ["a map without blocks", "0 + 1\n", /line 1: no blocks/],
    ["a cut line", "0 +\n\n0 512", /line 3: expected a position, a size/],
    ["a negative size", "0 +\n0 -512 +", /line 2: "-512" is not a number/],
    ["a bad octal number", "0 +\n0 089 +", /line 2: "089" is not a number/],
    ["an unknown status", "0 +\n0 512 \x1b", /line 2: "\\x1b" is not one of/],
    [
      "overlapping blocks",
      "0 +\n0 512 -\n256 512 +",
      /line 3: the block starts/,
    ],
    [
      "a huge block",
      "0 +\n0 0xffffffffffffffff +",
      /line 2: .* beyond any disk/,
    ],
  ]
) {
  Deno.test(`parseMapfile() refuses ${name}`, () => {
    assert.throws(() => parseMapfile(text, 4096), {
      code: "bad-mapfile",
      message,
    });
  });
}
