/** Ways in which a disk's table gets damaged, for tests to combine. */

import * as fc from "fast-check";
import { arrayExtent, headerLba, partitionsOf } from "../src/format/table.ts";
import { bytesAt, noise, zero } from "./disks.ts";

export function headerAt(table, side) {
  return headerLba(table, side) * table.sectorSize;
}

export function arrayAt(table, side) {
  return arrayExtent(table, side).start * table.sectorSize;
}

export function flip(disk, offset, bit = 0) {
  disk.write(offset, bytesAt(disk, offset, 1).map((byte) => byte ^ 1 << bit));
}

export function garble(disk, offset, length, seed = offset + 1) {
  disk.write(offset, noise(length, seed));
}

export function zeroHeader(disk, table, side) {
  zero(disk, headerAt(table, side), table.sectorSize);
}

export function zeroArray(disk, table, side) {
  zero(disk, arrayAt(table, side), table.array.length);
}

export function zeroCopy(disk, table, side) {
  zeroHeader(disk, table, side);
  zeroArray(disk, table, side);
}

/** The start of one of the first few sectors of an array, and its length. */
function arraySector(table, side, n) {
  const { sectorSize, array } = table;
  const skip = n % Math.min(4, Math.ceil(array.length / sectorSize)) *
    sectorSize;
  return [
    arrayAt(table, side) + skip,
    Math.min(sectorSize, array.length - skip),
  ];
}

/** Each takes the disk, its table, a side and a number to vary by. */
const DAMAGE = {
  "header zeroed": zeroHeader,
  "header garbled": (disk, table, side, n) =>
    garble(disk, headerAt(table, side), table.sectorSize, n),
  "header CRC": (disk, table, side, n) =>
    garble(disk, headerAt(table, side) + 16, 4, n),
  "header's array CRC": (disk, table, side, n) =>
    garble(disk, headerAt(table, side) + 88, 4, n),
  "header bit": (disk, table, side, n) =>
    flip(disk, headerAt(table, side) + (n >> 3) % 92, n & 7),
  "header signature": (disk, table, side) =>
    zero(disk, headerAt(table, side), 8),
  "array zeroed": zeroArray,
  "array garbled": (disk, table, side, n) =>
    garble(disk, arrayAt(table, side), table.array.length, n),
  "array sector zeroed": (disk, table, side, n) =>
    zero(disk, ...arraySector(table, side, n)),
  "array sector garbled": (disk, table, side, n) =>
    garble(disk, ...arraySector(table, side, n), n),
  "array bit": (disk, table, side, n) => {
    const partitions = partitionsOf(table);
    const { index } = partitions[n % partitions.length];
    const entry = arrayAt(table, side) + (index - 1) * table.entrySize;
    flip(disk, entry + (n >> 8) % 128, n >> 4 & 7);
  },
  "MBR zeroed": (disk) => zero(disk, 0, 512),
  "MBR garbled": (disk, _table, _side, n) => garble(disk, 0, 512, n),
  "MBR signature": (disk) => zero(disk, 510, 2),
  "MBR bit": (disk, _table, _side, n) => flip(disk, 446 + (n >> 3) % 66, n & 7),
  "grown": (disk, table, _side, n) => {
    disk.sizeBytes += (1 + n % (n & 1 ? 40 : 50_000)) * table.sectorSize;
  },
};

/** One to `most` kinds of damage, as `[name, side, number]`. */
export function damages(most) {
  return fc.array(
    fc.tuple(
      fc.constantFrom(...Object.keys(DAMAGE)),
      fc.constantFrom("primary", "backup"),
      fc.noBias(fc.integer({ min: 1, max: 2 ** 24 })),
    ),
    { minLength: 1, maxLength: most, size: "max" },
  );
}

export function inflict(disk, table, list) {
  for (const [name, side, n] of list) DAMAGE[name](disk, table, side, n);
}
