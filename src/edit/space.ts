/** Where a partition may lie, and what is wrong with those that lie elsewhere. */

import { GptError } from "../base/errors.ts";
import {
  contains,
  endOf,
  type Extent,
  formatExtent,
  gaps,
  overlappingPairs,
  overlaps,
} from "../base/extent.ts";
import {
  partitionsOf,
  type Table,
  tableExtents,
  usableExtent,
} from "../format/table.ts";

/**
 * The runs of sectors that no partition or `obstacle` holds, in order. Some
 * headers call the backup's own sectors usable, or those beyond it; they are not.
 */
export function freeSpace(
  table: Table,
  obstacles: readonly Extent[] = [],
): Extent[] {
  const end = Math.min(table.lastUsable + 1, table.backupLba);
  const start = Math.max(2, table.firstUsable);
  return gaps({ start, size: end - start }, [
    ...tableExtents(table),
    ...partitionsOf(table),
    ...obstacles,
  ]);
}

/** What is wrong with the entries although every CRC holds; a clause each. */
export function entryFaults(table: Table, sectorCount: number): string[] {
  const partitions = partitionsOf(table);
  const usable = usableExtent(table);
  const misplaced = partitions.flatMap((p) => {
    const name = `partition ${p.index}`;
    if (p.size === 0) return [`${name} ends before it starts`];
    if (endOf(p) > sectorCount) {
      return [`${name} ends past the end of the disk`];
    }
    return contains(usable, p)
      ? []
      : [`${name} lies outside the usable sectors ${formatExtent(usable)}`];
  });
  return [
    ...misplaced,
    ...overlappingPairs(partitions).map(([a, b]) =>
      `partitions ${a.index} and ${b.index} overlap`
    ),
  ];
}

/** Throws if a header or an array of `table` would lie in one of an MBR's `records`. */
export function requireClearOf(records: readonly Extent[], table: Table): void {
  const own = tableExtents(table);
  const hit = records.find((record) => own.some((e) => overlaps(e, record)));
  if (!hit) return;
  throw new GptError(
    "table-in-partition",
    `No room for the GPT table: a partition of the MBR covers sectors ${
      formatExtent(hit)
    }`,
    "Shrink or remove that partition first; nothing is ever written inside one",
  );
}
