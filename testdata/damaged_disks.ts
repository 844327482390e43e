/** Named damaged disks: those that `recover` must mend, and those it must leave. */

import { latin1, setU32 } from "../src/base/bytes.ts";
import { MIB } from "../src/base/units.ts";
import { decodeHeader, encodeHeader } from "../src/format/header.ts";
import {
  protectiveRecord,
  recordFor,
  withOnlyRecords,
} from "../src/format/mbr.ts";
import { withEntries } from "../src/format/table.ts";
import {
  arrayAt,
  flip,
  garble,
  headerAt,
  zeroArray,
  zeroCopy,
  zeroHeader,
} from "./damage.ts";
import { bytesAt, cloneDisk, healthyDisk, install, zero } from "./disks.ts";

export const OTHER_GUID = "01de4d15-aaaa-4bbb-8ccc-ddddeeeeffff";
const MANY = Array.from({ length: 10 }, (_, i) => [1 + 4 * i, 4]);

/** A disk, the table that it had, and damage done to it in place or as a copy. */
export function damaged(options, damage) {
  const { disk, table } = healthyDisk(options);
  return { disk: damage(disk, table) ?? disk, table };
}

function rewriteHeader(disk, table, side, fields) {
  const offset = headerAt(table, side);
  const header = decodeHeader(bytesAt(disk, offset, table.sectorSize));
  disk.write(offset, encodeHeader({ ...header, ...fields }));
}

export function setRecords(disk, records) {
  disk.write(0, withOnlyRecords(bytesAt(disk, 0, 512), records));
}

export function makeHybrid(disk, size = 16384) {
  setRecords(disk, [
    protectiveRecord(2047),
    recordFor(1, 0x0c, { start: 2048, size }),
  ]);
}

/** Leaves the backup as it was before partition 3 was added. */
export function staleBackup(disk, table) {
  const older = healthyDisk({ spans: [[1, 8], [9, 16]] }).disk;
  const offset = arrayAt(table, "backup");
  disk.write(offset, bytesAt(older, offset, 33 * 512));
}

/** Grows the disk so that it ends in the backup of a larger one. */
export function flashOver(disk) {
  const older =
    healthyDisk({ mib: 128, guid: OTHER_GUID, spans: [[1, 120]] }).disk;
  disk.sizeBytes = older.sizeBytes;
  const offset = older.sizeBytes - 33 * 512;
  disk.write(offset, bytesAt(older, offset, 33 * 512));
}

export function allwinner(disk) {
  garble(disk, 8192, 24 * 1024);
  disk.write(8196, latin1("eGON.BT0"));
}

const moved = (lba, firstUsable) => ({
  change: (table) => ({ ...table, primaryArrayLba: lba, firstUsable }),
});

function bothHeaders(disk, table) {
  zeroHeader(disk, table, "primary");
  zeroHeader(disk, table, "backup");
}

/** Name: how the healthy disk is made, the damage, and a finding that it causes. */
export const REPAIRABLE = {
  "a lost primary": [
    {},
    (d, t) => zeroCopy(d, t, "primary"),
    "primary-header-missing",
  ],
  "a lost backup": [
    {},
    (d, t) => zeroCopy(d, t, "backup"),
    "backup-array-missing",
  ],
  "a zeroed first MiB": [{}, (d) => zero(d, 0, MIB), "mbr-missing"],
  "a garbled first MiB": [
    {},
    (d) => garble(d, 0, MIB),
    "primary-header-overwritten",
  ],
  "a short protective record": [
    {},
    (d) => setRecords(d, [protectiveRecord(9999)]),
    "mbr-size",
  ],
  "a mistyped protective record": [{}, (d) => flip(d, 450), "mbr-missing"],
  "halves of different copies": [{}, (d, t) => {
    zeroHeader(d, t, "primary");
    zeroArray(d, t, "backup");
  }, "backup-array-missing"],
  "the other two halves": [{}, (d, t) => {
    zeroArray(d, t, "primary");
    zeroHeader(d, t, "backup");
  }, "primary-array-missing"],
  "erased signatures": [{}, (d, t) => {
    zero(d, 510, 10);
    zero(d, headerAt(t, "backup"), 8);
  }, "primary-header-no-signature"],
  "a flipped bit in the only header": [{}, (d, t) => {
    zeroCopy(d, t, "backup");
    flip(d, 512 + 60);
  }, "primary-header-bad-crc"],
  "a flipped bit in the only array": [{}, (d, t) => {
    zeroCopy(d, t, "backup");
    flip(d, 1024 + 128 + 33, 5);
  }, "primary-array-bad-crc"],
  "two arrays to merge": [{ spans: MANY }, (d, t) => {
    garble(d, arrayAt(t, "primary"), 512);
    zero(d, arrayAt(t, "backup") + 512, 1024);
  }, "backup-array-bad-crc"],
  "four wrong CRCs": [{}, (d, t) => {
    for (const at of [512, headerAt(t, "backup")]) {
      garble(d, at + 16, 4);
      garble(d, at + 88, 4);
    }
  }, "backup-header-bad-crc"],
  "arrays that agree against both headers": [{}, (d, t) => {
    rewriteHeader(d, t, "primary", { arrayCrc: 1 });
    rewriteHeader(d, t, "backup", { arrayCrc: 1 });
  }, "primary-array-bad-crc"],
  "two lost headers": [{}, bothHeaders, "backup-header-missing"],
  "two lost headers of a long array": [
    { entryCount: 256 },
    bothHeaders,
    "long-array",
  ],
  "two lost headers of a short array": [
    { entryCount: 56 },
    bothHeaders,
    "short-array",
  ],
  "two lost headers at 4096": [
    { sectorSize: 4096 },
    bothHeaders,
    "primary-header-missing",
  ],
  "two lost headers of a moved array": [moved(2016, 2048), (d, t) => {
    bothHeaders(d, t);
    garble(d, 1024, 65536);
  }, "moved-array"],
  "nothing but the backup array": [{}, (d, t) => {
    zero(d, 0, MIB);
    zeroHeader(d, t, "backup");
  }, "backup-header-missing"],
  "a backup header that points at the primary array": [{}, (d, t) => {
    zeroArray(d, t, "backup");
    rewriteHeader(d, t, "backup", { arrayLba: 2 });
  }, "backup-array-shared"],
  "a backup that is out of date": [{}, staleBackup, "copies-differ"],
  "a header with a right CRC over nonsense": [{}, (d, t) => {
    rewriteHeader(d, t, "primary", { entryCount: 0xffffffff });
  }, "primary-header-invalid"],
  "growth": [{}, (d) => void (d.sizeBytes += 9 * MIB), "grown"],
  "growth by three sectors and a lost primary": [{}, (d, t) => {
    d.sizeBytes += 1536;
    zeroCopy(d, t, "primary");
  }, "grown"],
  "growth past 2 TiB and a zeroed first MiB": [{}, (d) => {
    d.sizeBytes = 3 * 2 ** 40;
    zero(d, 0, MIB);
  }, "no-gpt"],
  "growth at 4096 and a zeroed first MiB": [{ sectorSize: 4096 }, (d) => {
    d.sizeBytes += 5 * MIB;
    zero(d, 0, MIB);
  }, "no-gpt"],
  "shrinkage": [{}, (d) => void (d.sizeBytes -= 5 * MIB), "shrunk"],
  "a move to 4096-byte sectors": [{}, (d) => cloneDisk(d, 4096), "sector-size"],
  "a move to 512-byte sectors": [
    { sectorSize: 4096 },
    (d) => cloneDisk(d, 512),
    "sector-size",
  ],
  "a move to 512-byte sectors with halves lost": [
    { sectorSize: 4096 },
    (d, t) => {
      zeroArray(d, t, "primary");
      zeroHeader(d, t, "backup");
      return cloneDisk(d, 512);
    },
    "sector-size",
  ],
  "a move to 4096-byte sectors after growth": [{}, (d, t) => {
    zeroCopy(d, t, "primary");
    d.sizeBytes += MIB;
    return cloneDisk(d, 4096);
  }, "sector-size"],
  "a hybrid that moved to 4096-byte sectors": [{}, (d) => {
    makeHybrid(d);
    return cloneDisk(d, 4096);
  }, "sector-size"],
  "a hybrid without its signature or primary": [{}, (d, t) => {
    makeHybrid(d);
    zero(d, 510, 2);
    zeroCopy(d, t, "primary");
  }, "mbr-no-signature"],
  "a moved array lost with its header, behind a loader": [
    moved(1000, 1032),
    (d, t) => {
      zeroCopy(d, t, "primary");
      garble(d, 1024, 4096);
    },
    "primary-array-missing",
  ],
  "entries of 256 bytes": [
    { entrySize: 256 },
    (d, t) => zeroCopy(d, t, "primary"),
    "entry-size",
  ],
  "a header with bytes past its fields": [
    {
      change(table) {
        const headerBytes = new Uint8Array(100).fill(7, 92);
        headerBytes.set(table.headerBytes);
        setU32(headerBytes, 12, 100);
        return { ...table, headerBytes };
      },
    },
    (d, t) => zeroCopy(d, t, "backup"),
    "backup-header-missing",
  ],
};

const edited = (changes) => (disk, table) =>
  install(disk, withEntries(table, changes));

/** Name: how the healthy disk is made, the damage, and the code of the refusal. */
export const UNDECIDED = {
  "a disk of zeros": [{ spans: [] }, (d) => d.blocks.clear(), "no-table"],
  "a disk cut inside a partition": [
    {},
    (d) => void (d.sizeBytes = 50 * MIB),
    "partition-does-not-fit",
  ],
  "an image written over a larger disk": [{}, flashOver, "rival-tables"],
  "such an image without its primary header": [{}, (d, t) => {
    flashOver(d);
    zeroHeader(d, t, "primary");
  }, "rival-tables"],
  "a live MBR with an old backup": [{}, (d) => {
    zero(d, 0, MIB);
    setRecords(d, [recordFor(0, 0x83, { start: 2048, size: 100_000 })]);
  }, "mbr-and-gpt"],
  "a loader inside the array": [{}, allwinner, "loader-in-array"],
  "an unknown loader that runs past the array": [
    {},
    (d) => garble(d, 4096, 65536),
    "loader-in-array",
  ],
  "a loader, with the primary header gone": [{}, (d, t) => {
    allwinner(d);
    zeroHeader(d, t, "primary");
  }, "loader-in-array"],
  "two zeroed arrays": [{}, (d, t) => {
    zeroArray(d, t, "primary");
    zeroArray(d, t, "backup");
  }, "unverified"],
  "the same sector zeroed in both arrays": [{ spans: MANY }, (d, t) => {
    zero(d, arrayAt(t, "primary") + 1024, 512);
    zero(d, arrayAt(t, "backup") + 1024, 512);
  }, "unverified"],
  "two flipped bits in the only array": [{}, (d, t) => {
    zeroCopy(d, t, "backup");
    flip(d, 1024 + 60);
    flip(d, 1024 + 128 + 33);
  }, "unverified"],
  "a wrecked primary that was newer than the backup": [{}, (d, t) => {
    staleBackup(d, t);
    zeroArray(d, t, "primary");
  }, "undecided"],
  "a headless primary with a partition that the backup lacks": [{}, (d, t) => {
    staleBackup(d, t);
    zeroHeader(d, t, "primary");
  }, "undecided"],
  "overlapping entries": [
    {},
    edited([[1, { lastLba: 20000n }]]),
    "unsound-entries",
  ],
  "an entry past the usable range": [
    {},
    edited([[1, { firstLba: 2n ** 60n, lastLba: 2n ** 61n }]]),
    "unsound-entries",
  ],
  "a hybrid that disagrees": [
    {},
    (d) => makeHybrid(d, 9999),
    "unsound-entries",
  ],
  "bounds that 4096 does not divide": [{}, (d, t) => {
    edited([[3, { lastLba: 100_000n }]])(d, t);
    return cloneDisk(d, 4096);
  }, "cannot-rescale"],
};
