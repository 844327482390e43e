/** A whole GPT as a value: what both copies say, and where they lie. */

import { chunks } from "../base/bytes.ts";
import type { Extent } from "../base/extent.ts";
import { crc32 } from "./crc.ts";
import {
  decodeEntry,
  decodePartition,
  type Entry,
  ENTRY_SIZE,
  isUsed,
  type Partition,
  patchEntry,
  spanning,
} from "./entry.ts";
import { arraySectors, blankHeaderBytes, encodeHeader } from "./header.ts";

export const DEFAULT_ENTRY_COUNT = 128;
export const USUAL_ARRAY_BYTES = DEFAULT_ENTRY_COUNT * ENTRY_SIZE;

/** One of a table's two copies. */
export type Side = "primary" | "backup";

/** Never changed in place: every edit makes a new one. */
export interface Table {
  readonly sectorSize: number;
  readonly guid: string;
  readonly firstUsable: number;
  readonly lastUsable: number;
  readonly entryCount: number;
  readonly entrySize: number;
  /** The entries as stored, so that what is not understood is kept. */
  readonly array: Uint8Array;
  readonly primaryArrayLba: number;
  readonly backupArrayLba: number;
  readonly backupLba: number;
  /** The header that both copies are encoded over. */
  readonly headerBytes: Uint8Array;
}

/** An empty table in the standard layout. The caller checks that it fits. */
export function emptyTable(
  disk: { sectorSize: number; sectorCount: number },
  guid: string,
  entryCount: number = DEFAULT_ENTRY_COUNT,
  entrySize: number = ENTRY_SIZE,
): Table {
  const { sectorSize, sectorCount } = disk;
  const span = arraySectors({ entryCount, entrySize }, sectorSize);
  return {
    sectorSize,
    guid,
    firstUsable: 2 + span,
    lastUsable: sectorCount - span - 2,
    entryCount,
    entrySize,
    array: new Uint8Array(entryCount * entrySize),
    primaryArrayLba: 2,
    backupArrayLba: sectorCount - 1 - span,
    backupLba: sectorCount - 1,
    headerBytes: blankHeaderBytes(),
  };
}

/** The same table with its backup header at `lba` and all room before it usable. */
export function withBackupAt(table: Table, lba: number): Table {
  const backupArrayLba = lba - arraySectors(table, table.sectorSize);
  return {
    ...table,
    backupLba: lba,
    backupArrayLba,
    lastUsable: backupArrayLba - 1,
  };
}

/** The used entries of an array, in slot order. */
export function partitionsOf(
  table: Pick<Table, "array" | "entrySize">,
): Partition[] {
  const { array, entrySize } = table;
  const partitions: Partition[] = [];
  // Most slots are empty, and this runs often enough to show in start-up.
  for (let at = 0; at < array.length; at += entrySize) {
    if (!isUsed(array, at)) continue;
    const entry = array.subarray(at, at + entrySize);
    partitions.push(decodePartition(entry, at / entrySize + 1));
  }
  return partitions;
}

/** Every slot, used or not; slot 1 comes first. */
export function entriesOf(table: Pick<Table, "array" | "entrySize">): Entry[] {
  return chunks(table.array, table.entrySize).map(decodeEntry);
}

/** The table with some fields of some slots (from 1) changed, and no other byte. */
export function withEntries(
  table: Table,
  changes: Iterable<readonly [index: number, fields: Partial<Entry>]>,
): Table {
  const array = table.array.slice();
  for (const [index, fields] of changes) {
    if (!(index >= 1 && index <= table.entryCount)) {
      throw new RangeError(`No slot ${index} among ${table.entryCount}`);
    }
    patchEntry(array.subarray((index - 1) * table.entrySize), fields);
  }
  return { ...table, array };
}

/** The table with each partition stored in the slot that its `index` names. */
export function withPartitions(
  table: Table,
  partitions: readonly Partition[],
): Table {
  return withEntries(
    table,
    partitions.map((p) => [p.index, { ...p, ...spanning(p.start, p.size) }]),
  );
}

export function headerLba(table: Table, side: Side): number {
  return side === "primary" ? 1 : table.backupLba;
}

export function arrayExtent(table: Table, side: Side): Extent {
  return {
    start: side === "primary" ? table.primaryArrayLba : table.backupArrayLba,
    size: arraySectors(table, table.sectorSize),
  };
}

/** The sectors of one copy: its array and its header. */
export function copyExtents(table: Table, side: Side): Extent[] {
  return [arrayExtent(table, side), { start: headerLba(table, side), size: 1 }];
}

/** The usable range as the header states it. */
export function usableExtent(table: Table): Extent {
  return {
    start: table.firstUsable,
    size: table.lastUsable - table.firstUsable + 1,
  };
}

/** One copy's header, sealed with both CRCs; not padded to a sector. */
export function headerOf(table: Table, side: Side): Uint8Array {
  return encodeHeader({
    ...table,
    myLba: headerLba(table, side),
    otherLba: side === "primary" ? table.backupLba : 1,
    arrayLba: arrayExtent(table, side).start,
    arrayCrc: crc32(table.array),
    bytes: table.headerBytes,
  });
}

/** The sectors of both headers and both arrays. */
export function tableExtents(table: Table): Extent[] {
  return [...copyExtents(table, "primary"), ...copyExtents(table, "backup")];
}
