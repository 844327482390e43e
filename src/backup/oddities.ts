/** What a table has beyond the usual, which not every format can hold. */

import { chunks, equal } from "../base/bytes.ts";
import { ENTRY_SIZE, patchEntry } from "../format/entry.ts";
import { blankHeaderBytes } from "../format/header.ts";
import { type Table, withBackupAt } from "../format/table.ts";

/** Where an entry's name begins. */
export const NAME_AT = 56;

/** The header without its CRC and its fields, if that is not the usual one. */
export function unusualHeader(table: Table): Uint8Array | undefined {
  const bytes = table.headerBytes.slice().fill(0, 16, 20).fill(0, 24, 92);
  return equal(bytes, blankHeaderBytes()) ? undefined : bytes;
}

/** Whether `label` alone gives back all of the entry from its name on. */
export function labelIsAll(entry: Uint8Array, label: string): boolean {
  const rebuilt = new Uint8Array(entry.length);
  patchEntry(rebuilt, { label });
  return equal(rebuilt.subarray(NAME_AT), entry.subarray(NAME_AT));
}

/** Whether room was left before or after the backup array. */
export function hasGapAtEnd(table: Table): boolean {
  const usual = withBackupAt(table, table.backupLba);
  return table.lastUsable < table.backupArrayLba &&
    table.lastUsable < usual.lastUsable;
}

/** The first 128 bytes of each entry. */
export function shortEntries(table: Table): Uint8Array[] {
  return chunks(table.array, table.entrySize)
    .map((entry) => entry.subarray(0, ENTRY_SIZE));
}
