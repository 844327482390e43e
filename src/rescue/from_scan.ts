/** From what a scan found to the table, and the plan that writes it. */

import { GptError } from "../base/errors.ts";
import {
  byStart,
  contains,
  endOf,
  formatExtent,
  overlaps,
} from "../base/extent.ts";
import { roundDown, roundUp } from "../base/units.ts";
import { listed, plural } from "../base/words.ts";
import type { Partition } from "../format/entry.ts";
import { avoiding, type GuidSource, NIL_GUID } from "../format/guid.ts";
import {
  DEFAULT_ENTRY_COUNT,
  emptyTable,
  partitionsOf,
  type Table,
  usableExtent,
  withPartitions,
} from "../format/table.ts";
import { type Loader, loaderIn } from "../probes/loaders.ts";
import type { ScanResult, ScanVolume } from "../scan/result.ts";
import { listing } from "../table/listing.ts";
import { makeProtective } from "../table/mbr_plan.ts";
import { type Survey, survey as surveyAgain } from "../table/survey.ts";
import { planTable } from "../table/table_plan.ts";
import type { Plan, PlanBuilder } from "../write/plan.ts";
import {
  holderOf,
  pickAdvice,
  resolvePick,
  soundTable,
  summaryOf,
  withDepth,
} from "./picks.ts";

export interface FromScanOptions {
  /** The ids of the volumes to write; without them, a layout free of conflicts. */
  readonly picks?: readonly string[];
  readonly guids: GuidSource;
  /** Write even on a RAID member. */
  readonly force?: boolean;
}

/** Why the layout cannot be written with nothing picked, if it cannot. */
export function objectionTo(
  survey: Survey,
  result: ScanResult,
): GptError | undefined {
  const { conflicts, volumes, rejected, depth } = result;
  const seeAll = `To see the evidence: ${
    survey.suggest(`${withDepth("scan", result)} --all`)
  }`;
  if (conflicts.length > 0) {
    return new GptError(
      "scan-conflict",
      conflicts[0].message,
      ...conflicts.slice(1, 8).map(({ message }) => message),
      ...pickAdvice(survey, result),
      seeAll,
    );
  }
  if (volumes.length > 0) return undefined;
  return new GptError(
    "nothing-found",
    "The scan found no volume",
    ...rejected.length > 0 ? [seeAll] : [],
    depth === "quick"
      ? `To search every sector: ${survey.suggest("recover --scan")}`
      : "A volume encrypted without a signature, as by VeraCrypt, cannot be found",
  );
}

function cannotPlace(
  volume: ScanVolume,
  why: string,
  advice: string,
): GptError {
  const name = `${volume.filesystem ?? "partition"} at ${volume.start}`;
  return new GptError("bad-pick", `The ${name} ${why}`, advice);
}

/** The volumes with their final sizes, each checked against `table` and the rest. */
function fitted(table: Table, volumes: readonly ScanVolume[]): ScanVolume[] {
  const existing = partitionsOf(table);
  const usable = usableExtent(table);
  const starts = byStart([...existing, ...volumes]).map(({ start }) => start);
  const placed: ScanVolume[] = [];
  for (const found of byStart(volumes)) {
    // A guess runs up to the next partition, which picking may have changed.
    const room = (starts.find((next) => next > found.start) ?? endOf(usable)) -
      found.start;
    const reach = existing.length > 0 ? Math.min(room, found.size) : room;
    const padded = Math.min(roundUp(found.size, found.sizeStep), room);
    const size = found.sizeGuessed
      ? Math.max(1, roundDown(reach, found.sizeStep))
      : Math.max(found.size, found.entry ? 0 : padded);
    const volume = { ...found, size };
    if (!contains(usable, volume)) {
      throw cannotPlace(
        volume,
        `covers ${formatExtent(volume)}, but a GPT here has room only in ${
          formatExtent(usable)
        }`,
        "Leave it out; or if the disk is too short, work on a larger copy",
      );
    }
    const other = [...existing, ...placed].find((p) => overlaps(p, volume));
    if (other) {
      throw cannotPlace(
        volume,
        `overlaps sectors ${formatExtent(other)}, which are taken`,
        "Pick only volumes that overlap neither each other nor a partition",
      );
    }
    placed.push(volume);
  }
  return placed;
}

/** Entries for `volumes`, with their former numbers and GUIDs where those survive. */
function entriesFor(
  table: Table,
  volumes: readonly ScanVolume[],
  guids: GuidSource,
): Partition[] {
  const existing = partitionsOf(table);
  const usedGuids = new Set([NIL_GUID, ...existing.map(({ guid }) => guid)]);
  const newGuid = avoiding(guids, [table.guid, ...usedGuids]);
  const free = new Set(
    Array.from({ length: table.entryCount }, (_, i) => i + 1),
  );
  for (const { index } of existing) free.delete(index);
  if (free.size < volumes.length) {
    throw new GptError(
      "table-full",
      `The table has ${plural(free.size, "free entry", "free entries")} for ${
        plural(volumes.length, "volume")
      }`,
      "Pick fewer, or enlarge the table with gpt table",
    );
  }
  const kept = volumes.map(({ entry }) => free.delete(entry?.index ?? 0));
  const slots = [...free];
  return volumes.map(({ start, size, type, entry }, i) => {
    const guid = entry && !usedGuids.has(entry.guid) ? entry.guid : newGuid();
    usedGuids.add(guid);
    const index = kept[i] ? entry!.index : slots.shift()!;
    const { label = "", attributes = 0n } = entry ?? {};
    return { index, start, size, type, guid, label, attributes };
  });
}

/** A known loader in the sectors that the primary copy of `table` takes. */
function loaderUnder(survey: Survey, table: Table): Loader | undefined {
  const { sectorSize, firstUsable } = table;
  const bytes = { start: sectorSize, size: (firstUsable - 1) * sectorSize };
  return loaderIn(survey.reader, bytes);
}

/** An empty table; a short one where that keeps it clear of a board's loader. */
function newTable(
  survey: Survey,
  result: ScanResult,
  guid: string,
  count: number,
): Table {
  const entries = Math.max(DEFAULT_ENTRY_COUNT, roundUp(count, 32));
  const table = emptyTable(result, guid, entries);
  const loaderAt = loaderUnder(survey, table)?.offset ?? 0;
  const room = (loaderAt - 2 * table.sectorSize) / table.entrySize;
  return room >= Math.max(count, 1) ? emptyTable(result, guid, room) : table;
}

/** The disk's sound table, or else a new one, with a partition for each of `volumes`. */
export function tableWith(
  survey: Survey,
  result: ScanResult,
  volumes: readonly ScanVolume[],
  guids: GuidSource,
): Table {
  const table = soundTable(survey) ??
    newTable(survey, result, result.guid ?? guids(), volumes.length);
  const entries = entriesFor(table, fitted(table, volumes), guids);
  return withPartitions(table, entries);
}

function sayWhatIsAdded(
  plan: PlanBuilder,
  table: Table,
  volumes: readonly ScanVolume[],
): void {
  const renamed = [];
  for (const volume of byStart(volumes)) {
    const { index, size, guid } = holderOf(volume, table)!;
    const summary = summaryOf({ ...volume, size }, table.sectorSize);
    plan.say(`Partition ${index} recovered at sector ${summary}`);
    if (guid !== volume.entry?.guid) renamed.push(index);
  }
  if (renamed.length === 0) return;
  plan.say(
    `New GUID for ${renamed.length === 1 ? "partition" : "partitions"} ${
      listed(renamed)
    }: update PARTUUID= and PARTLABEL= in fstab, crypttab and kernel command lines; UUID= and LABEL= still work`,
    "Firmware and Windows boot entries name partition GUIDs too: remake them with efibootmgr or bcdboot",
  );
}

function warnOfLosses(
  plan: PlanBuilder,
  survey: Survey,
  result: ScanResult,
  table: Table,
): void {
  const whole = result.volumes.find(({ start }) => start === 0);
  if (whole) {
    plan.warn(`The table overwrites the start of the ${whole.filesystem} at 0`);
  }
  const dropped = listing(survey).partitions
    .filter((old) => !holderOf(old, table)).map(({ index }) => index);
  if (dropped.length > 0) {
    plan.warn(
      `The table that is replaced also had partition ${listed(dropped)}`,
    );
  }
}

/** A partition on an MBR disk may have had the sectors that the backup GPT takes. */
function warnOfGuessedEnd(
  plan: PlanBuilder,
  table: Table,
  volumes: readonly ScanVolume[],
): void {
  const last = byStart(volumes).at(-1);
  if (!last?.sizeGuessed) return;
  const partition = holderOf(last, table)!;
  const lost = table.backupLba + 1 - endOf(partition);
  plan.warn(
    `The size of partition ${partition.index} is a guess: if the disk had an MBR, it may have run ${lost} sectors further, over the new backup GPT. Open it read-only first, and if its contents are cut short, run gpt undo`,
  );
}

/**
 * Plans a new table, or with picks on a disk whose table is sound, additions to
 * that. Whether a damaged table or a live MBR may be replaced is the caller's call.
 */
export function planFromScan(
  survey: Survey,
  result: ScanResult,
  { picks, guids, force }: FromScanOptions,
): Plan {
  const objection = !picks && objectionTo(survey, result);
  if (objection) throw objection;
  const base = soundTable(survey);
  const picked = picks?.map((pick) => resolvePick(survey, result, pick));
  const volumes = [...new Set(picked ?? result.volumes)]
    .filter((volume) => holderOf(volume, base)?.start !== volume.start);
  const table = tableWith(survey, result, volumes, guids);
  const loader = !base && loaderUnder(survey, table);
  if (loader && !picks) {
    throw new GptError(
      "loader-in-array",
      `A table would overwrite the ${loader.name} at byte ${loader.offset}`,
      ...pickAdvice(survey, result),
    );
  }

  const { reader, sector0 } = survey;
  const plan = base
    ? planTable(survey, table, { force })
    : planTable(surveyAgain(reader, { sectorSize: table.sectorSize }), table, {
      sector0: makeProtective(sector0, table.backupLba),
      replace: true,
      force,
    });
  if (loader) plan.warn(`The table overwrites the ${loader.name}`);
  if (!base) {
    warnOfLosses(plan, survey, result, table);
    warnOfGuessedEnd(plan, table, volumes);
  }
  if (result.unreadable.length > 0) {
    plan.warn("Some sectors could not be read, so a volume may be missing");
  }
  if (volumes.length === 0) plan.say("The table already has those partitions");
  sayWhatIsAdded(plan, table, volumes);
  return plan.build();
}
