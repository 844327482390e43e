/** The table that a scan's volumes go into. Positions count sectors. */

import { contains, type Extent, overlaps } from "../base/extent.ts";
import { asWritten } from "../convert/sector_size.ts";
import type { NumberedExtent } from "../disk/disk.ts";
import { NIL_GUID } from "../format/guid.ts";
import { MAX_RECORD_VALUE } from "../format/mbr.ts";
import {
  DEFAULT_ENTRY_COUNT,
  emptyTable,
  partitionsOf,
  type Table,
  usableExtent,
} from "../format/table.ts";
import { volumeAt } from "../probes/identify.ts";
import type { ScanResult } from "../scan/result.ts";
import { type MbrLayout, readMbrLayout } from "../table/mbr_partitions.ts";
import { hasLiveMbr, type Survey, validTable } from "../table/survey.ts";
import { isStructurallySound } from "./best.ts";

/** A kind of partition table. */
export type Scheme = "gpt" | "mbr";

export interface Destination {
  readonly scheme: Scheme;
  readonly usable: Extent;
  /** What it lists already. */
  readonly partitions: readonly NumberedExtent[];
  /** The disk's own table, if that is kept and added to. */
  readonly table?: Table;
  readonly mbr?: MbrLayout;
}

export function soundTable(survey: Survey): Table | undefined {
  return isStructurallySound(survey) ? validTable(survey) : undefined;
}

/** The disk's MBR, unless it came with an ISO or counts other sectors. */
function ownMbr(survey: Survey, result: ScanResult): MbrLayout | undefined {
  const isOwn = hasLiveMbr(survey) && !volumeAt(survey.reader, 0) &&
    asWritten(survey).sectorSize === result.sectorSize;
  return isOwn ? readMbrLayout(survey.reader, result.sectorSize) : undefined;
}

/** A `fresh` table if one is asked for; else the one in use, or else a new GPT. */
export function destinationOf(
  survey: Survey,
  result: ScanResult,
  fresh?: Scheme,
): Destination {
  const mbr = fresh ? undefined : ownMbr(survey, result);
  if (mbr || fresh === "mbr") {
    const size = Math.min(result.sectorCount - 1, MAX_RECORD_VALUE);
    const partitions = mbr ? [...mbr.partitions, ...mbr.untyped] : [];
    return { scheme: "mbr", usable: { start: 1, size }, partitions, mbr };
  }
  const table = fresh ? undefined : soundTable(survey);
  const shape = table ?? emptyTable(result, NIL_GUID, DEFAULT_ENTRY_COUNT);
  const partitions = partitionsOf(shape);
  return { scheme: "gpt", usable: usableExtent(shape), partitions, table };
}

export function isKept({ table, mbr }: Destination): boolean {
  return Boolean(table ?? mbr);
}

/** The partition that already holds this volume. */
export function holderOf<T extends Extent>(
  volume: Extent,
  partitions: readonly T[],
): T | undefined {
  return partitions.find((p) =>
    p.start === volume.start || contains(p, volume)
  );
}

/** The kind of new table to advise, where what would be used by default will not do. */
export function advisedScheme(
  survey: Survey,
  result: ScanResult,
): Scheme | undefined {
  const { table, mbr, partitions } = destinationOf(survey, result);
  const volumes = result.volumes.filter(({ start }) => start > 0);
  const needsMbr = result.sectorCount - 1 <= MAX_RECORD_VALUE &&
    result.conflicts.some(({ code }) =>
      code === "no-room" || code === "cut-off"
    );
  if (table && partitions.length > 0) return undefined;
  if (!mbr) return needsMbr ? "mbr" : undefined;
  const atOdds = volumes.some((volume) =>
    !partitions.some(({ start }) => start === volume.start) &&
    partitions.some((partition) => overlaps(partition, volume))
  );
  return !atOdds ? undefined : needsMbr ? "mbr" : "gpt";
}
