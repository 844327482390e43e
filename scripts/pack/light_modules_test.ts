import assert from "node:assert/strict";
import zlib from "node:zlib";
import * as fc from "fast-check";
import { seeded } from "../../testdata/property.ts";
import { bundle } from "./bundle.ts";
import { crc32, stripVTControlCharacters } from "./light_modules.ts";
import { ENTRY } from "./single_file.ts";

Deno.test("crc32() agrees with node:zlib on bytes, views and text", () => {
  const data = fc.oneof(
    fc.uint8Array({ maxLength: 300, size: "max" }).map((b) => b.subarray(3)),
    fc.string({ unit: "binary" }),
  ).filter(({ length }) => length > 0);
  const start = fc.option(fc.nat(0xffffffff), { nil: undefined });
  fc.assert(
    fc.property(data, start, (a, b) => crc32(a, b) === zlib.crc32(a, b)),
    seeded(500),
  );
});

Deno.test("stripVTControlCharacters() strips colour and keeps the rest", () => {
  assert.equal(stripVTControlCharacters("\x1b[1mbold\x1b[0m"), "bold");
  assert.equal(stripVTControlCharacters("[1m plain"), "[1m plain");
});

Deno.test("bundle() loads no module at start-up, and names no path of ours", () => {
  const code = bundle(ENTRY);
  assert.deepEqual(code.match(/\b(from|import) ?"(node|npm):[^"]*"/g), null);
  assert.ok(!code.includes(Deno.cwd()));
});
