/** The plan that writes what a scan found, or the objection to it. */

import { GptError } from "../base/errors.ts";
import { byStart, endOf } from "../base/extent.ts";
import { listed } from "../base/words.ts";
import type { GuidSource } from "../format/guid.ts";
import type { Table } from "../format/table.ts";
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
import { loaderUnder, tableWith } from "./scan_table.ts";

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
