import assert from "node:assert/strict";
import * as fc from "fast-check";
import { noise } from "../../testdata/disks.ts";
import { seeded } from "../../testdata/property.ts";
import { attributeNames } from "./attributes.ts";
import { crc32, locateFlippedBit, withBitFlipped } from "./crc.ts";
import { decodeEntry, decodePartition, fitLabel, patchEntry } from "./entry.ts";
import { decodeGuid, encodeGuid, parseGuid, timestampGuids } from "./guid.ts";
import {
  chsOf,
  mbrKind,
  protectiveRecord,
  recordFor,
  withOnlyRecords,
} from "./mbr.ts";
import { allTypes, parseType } from "./types.ts";

const ESP = "c12a7328-f81f-11d2-ba4b-00a0c93ec93b";

Deno.test("encodeGuid() swaps the first three groups", () => {
  assert.equal(encodeGuid(ESP).toHex(), "28732ac11ff8d211ba4b00a0c93ec93b");
  assert.equal(decodeGuid(encodeGuid(ESP), 0), ESP);
  assert.equal(parseGuid(ESP.toUpperCase()), ESP);
  assert.equal(parseGuid(`${ESP}0`), undefined);
});

Deno.test("timestampGuids() counts as NetBSD does", () => {
  const next = timestampGuids(0);
  assert.deepEqual([next(), next()], [
    "13814000-1dd2-11b2-8000-000000000000",
    "13814001-1dd2-11b2-8000-000000000000",
  ]);
});

Deno.test("locateFlippedBit() finds any one bit", () => {
  const bytes = noise(16384);
  fc.assert(
    fc.property(fc.nat(bytes.length * 8 - 1), (bit) => {
      const damaged = crc32(withBitFlipped(bytes, bit));
      assert.equal(locateFlippedBit(bytes.length, damaged, crc32(bytes)), bit);
    }),
    seeded(100),
  );
});

Deno.test("patchEntry() changes the field given and no other byte", () => {
  const entry = noise(256);
  patchEntry(entry, { attributes: 2n ** 63n });
  assert.deepEqual(entry, noise(256).fill(0, 48, 55).fill(0x80, 55, 56));
  patchEntry(entry, { label: "ab" });
  assert.equal(decodeEntry(entry).label, "ab");
  assert.deepEqual(entry.subarray(128), noise(256).subarray(128));
});

Deno.test("decodePartition() keeps impossible bounds out of range", () => {
  const entry = new Uint8Array(128).fill(0xff, 32, 48);
  assert.equal(decodePartition(entry, 1).start, Number.MAX_SAFE_INTEGER);
  assert.equal(decodePartition(entry.fill(0, 40, 48), 1).size, 0);
});

Deno.test("fitLabel() never splits a surrogate pair", () => {
  assert.equal(fitLabel(`${"a".repeat(35)}😀`), "a".repeat(35));
  assert.equal(fitLabel(`${"a".repeat(34)}😀b`), `${"a".repeat(34)}😀`);
});

Deno.test("the protective record is gpt(8)'s, and saturates", () => {
  const sector = withOnlyRecords(noise(512), [protectiveRecord(2 ** 33)]);
  assert.equal(
    sector.subarray(446, 462).toHex(),
    "00000200eefeffff01000000ffffffff",
  );
  assert.deepEqual(sector.subarray(0, 446), noise(446));
  const data = recordFor(1, 0x83, { start: 2048, size: 1 });
  const kinds = [[], [data], [protectiveRecord(9)], [protectiveRecord(9), data]]
    .map((records) => mbrKind(withOnlyRecords(sector, records)));
  assert.deepEqual(kinds, ["mbr", "mbr", "protective", "hybrid"]);
  assert.deepEqual([chsOf(2048), chsOf(2 ** 31)], [[32, 33, 0], [
    254,
    255,
    255,
  ]]);
});

Deno.test("every type is reached by its GUID, alias and code", () => {
  for (const { guid, alias, code } of allTypes()) {
    for (const name of [guid, alias, code ?? guid]) {
      assert.equal(parseType(name), guid, name);
    }
  }
  assert.equal(parseType("EF00"), ESP);
});

Deno.test("attributeNames() keeps the bits that it cannot name", () => {
  assert.deepEqual(attributeNames(2n ** 63n + 5n), [
    "biosboot",
    "required",
    "[0x8000000000000000]",
  ]);
});
