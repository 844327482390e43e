/** Which of a scan's volumes are to become partitions. Positions count sectors. */

import { GptError } from "../base/errors.ts";
import { byStart, contains, type Extent, overlaps } from "../base/extent.ts";
import { formatBytes } from "../base/units.ts";
import type { Partition } from "../format/entry.ts";
import { NIL_GUID } from "../format/guid.ts";
import {
  DEFAULT_ENTRY_COUNT,
  emptyTable,
  partitionsOf,
  type Table,
  usableExtent,
} from "../format/table.ts";
import type { ScanResult, ScanVolume } from "../scan/result.ts";
import { type Survey, validTable } from "../table/survey.ts";
import { isStructurallySound } from "./best.ts";

/** The disk's table if it is sound. Picks are added to that, and replace any other. */
export function soundTable(survey: Survey): Table | undefined {
  return isStructurallySound(survey) ? validTable(survey) : undefined;
}

/** The partition of `table` that already holds this volume. */
export function holderOf(
  volume: Extent,
  table: Table | undefined,
): Partition | undefined {
  return table &&
    partitionsOf(table).find((p) =>
      p.start === volume.start || contains(p, volume)
    );
}

/** Whether the sound table, or else a new one, has room for this volume. */
function hasRoom(
  survey: Survey,
  result: ScanResult,
  volume: ScanVolume,
): boolean {
  const table = soundTable(survey) ??
    emptyTable(result, NIL_GUID, DEFAULT_ENTRY_COUNT);
  const needed = volume.sizeGuessed ? { ...volume, size: 1 } : volume;
  return contains(usableExtent(table), needed) &&
    !partitionsOf(table).some((partition) => overlaps(partition, needed));
}

/** The volumes of the layout for which a table has room, and no entry yet. */
export function addable(survey: Survey, result: ScanResult): ScanVolume[] {
  const unplaceable = result.conflicts
    .filter(({ code }) => ["whole-disk", "cut-off", "no-room"].includes(code))
    .flatMap(({ ids }) => ids);
  return result.volumes.filter((volume) =>
    !unplaceable.includes(volume.id) && hasRoom(survey, result, volume)
  );
}

/** The words that repeat this scan as part of `command`. */
export function withDepth(command: string, result: ScanResult): string {
  return result.depth === "normal" ? command : `${command} --${result.depth}`;
}

export function pickCommand(
  survey: Survey,
  result: ScanResult,
  volumes: readonly ScanVolume[],
): string {
  const ids = byStart(volumes).map(({ id }) => id).join(",");
  return survey.suggest(`${withDepth("recover --scan", result)} --pick ${ids}`);
}

/** `2048: ext4 "home", 1 GiB`. The label is not escaped. */
export function summaryOf(volume: ScanVolume, sectorSize: number): string {
  const { id, filesystem, label, size, sizeGuessed } = volume;
  const name = `${filesystem ?? "unknown"}${label ? ` "${label}"` : ""}`;
  const about = sizeGuessed ? "perhaps " : "";
  return `${id}: ${name}, ${about}${formatBytes(size * sectorSize)}`;
}

/** What can be picked, and how: the layout as proposed, and with each rival instead. */
export function pickAdvice(survey: Survey, result: ScanResult): string[] {
  const volumes = addable(survey, result);
  const rivals = result.rejected.filter((volume) =>
    volume.reason.code === "rival" && hasRoom(survey, result, volume)
  );
  const lines = volumes.length === 0 ? [] : [
    `To write these, or fewer: ${pickCommand(survey, result, volumes)}`,
    ...volumes.map((volume) => `  ${summaryOf(volume, result.sectorSize)}`),
  ];
  for (const rival of rivals.slice(0, 4)) {
    const others = volumes.filter((volume) => !overlaps(volume, rival));
    lines.push(
      `Or with its rival: ${pickCommand(survey, result, [...others, rival])}`,
      `  ${summaryOf(rival, result.sectorSize)}`,
    );
  }
  return lines;
}

/** `START`, or `START:FILESYSTEM` or `START:UUID` where several start there. */
export function resolvePick(
  survey: Survey,
  result: ScanResult,
  pick: string,
): ScanVolume {
  const [start, detail] = pick.split(":");
  const all: ScanVolume[] = [...result.volumes, ...result.rejected];
  const here = all.filter((volume) => volume.start === Number(start));
  const matches = here.filter(({ id, filesystem, uuid }) =>
    detail ? detail === filesystem || detail === uuid : id === start
  );
  if (matches.length === 1) return matches[0];
  const listing = survey.suggest(`${withDepth("scan", result)} --all`);
  throw new GptError(
    "bad-pick",
    here.length > 1
      ? `Several volumes start at sector ${start}, and ${pick} does not name one`
      : `The scan found no volume ${pick}`,
    ...here.map((volume) => `  ${summaryOf(volume, result.sectorSize)}`),
    `To list the candidates: ${listing}`,
    ...result.depth === "deep"
      ? []
      : ["If it was scan --deep that showed it, give --deep here too"],
  );
}
