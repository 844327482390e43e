/** What stands in the way of writing a table that the evidence has decided on. */

import type { GptError } from "../base/errors.ts";
import { endOf, type Extent, gaps, overlaps } from "../base/extent.ts";
import { withArticle } from "../base/words.ts";
import { arrayExtent, partitionsOf, type Table } from "../format/table.ts";
import { trailerOf, volumeAt } from "../probes/identify.ts";
import { isValid } from "../table/copy.ts";
import { hasProtectiveRecord } from "../table/listing.ts";
import type { Survey } from "../table/survey.ts";
import { firstForeignSector } from "../table/table_plan.ts";
import type { Plan } from "../write/plan.ts";
import { MAX_PROBED } from "./choices.ts";
import type { Claim } from "./claim.ts";
import {
  belongsToIso,
  type Contents,
  describeVolume,
  isIso,
} from "./contents.ts";
import { loaderInArray } from "./placement.ts";
import { HIDDEN_TAIL_SECTORS, type Refusals } from "./refusals.ts";
import type { Repair } from "./repair.ts";

interface Case {
  readonly survey: Survey;
  readonly contents: Contents;
  readonly refusals: Refusals;
}

/** Whether something else has taken over the front of the disk from the GPT. */
export function takeover(
  { survey, contents, refusals }: Case,
  claims: readonly Claim[],
): GptError | undefined {
  const { volume, label, records } = contents;
  const inForce = isValid(survey.primary) &&
    hasProtectiveRecord(survey.sector0);
  if (isIso(volume)) {
    const own = claims.map(({ table }) => belongsToIso(table, volume));
    const older = claims.some(({ place }, i) => place !== "front" && !own[i]);
    if (!inForce || own.includes(true)) return refusals.iso(volume, older);
  }
  if (records.length > 0) return refusals.mbr();
  if (inForce) return undefined;
  if (volume) {
    const what = `a whole-disk volume (${describeVolume(volume)})`;
    return refusals.occupied("whole-disk-volume", what);
  }
  return label
    ? refusals.occupied("foreign-label", withArticle(label))
    : undefined;
}

function writtenBytes(plan: Plan): Extent[] {
  return plan.steps.flatMap((step) => step.writes)
    .map(({ offset, data }) => ({ start: offset, size: data.length }));
}

function loaderObstacle(
  { survey, refusals }: Case,
  found: Table,
  table: Table,
): GptError | undefined {
  const loader = loaderInArray(survey, table);
  if (loader) return refusals.loader(table, loader.name, loader.lba);
  if (found.sectorSize >= table.sectorSize) return undefined;
  // With larger sectors the array reaches further than it did.
  const was = arrayExtent(found, "primary");
  const end = Math.ceil(endOf(was) * found.sectorSize / table.sectorSize);
  const [beyond] = gaps(arrayExtent(table, "primary"), [{
    start: 0,
    size: end,
  }]);
  const lba = beyond && firstForeignSector(survey, beyond);
  return lba ? refusals.loader(table, "boot loader", lba) : undefined;
}

/** A table found only mid-disk may be one that the disk has long outgrown. */
function outgrown(
  { survey, refusals }: Case,
  table: Table,
): GptError | undefined {
  for (const partition of partitionsOf(table).slice(0, MAX_PROBED)) {
    const volume = volumeAt(survey.reader, partition.start * table.sectorSize);
    if (volume && (volume.sizeBytes ?? 0) > partition.size * table.sectorSize) {
      return refusals.outdated(partition, volume);
    }
  }
  return undefined;
}

/** What the plan of this repair would wrongly overwrite or assume. */
export function obstacle(
  now: Case,
  { claim, found, table }: Repair,
  plan: Plan,
): GptError | undefined {
  const { survey, contents: { volume }, refusals } = now;
  const { reader, sectorSize } = survey;
  const written = writtenBytes(plan);
  const touches = (start: number, size: number) =>
    written.some((write) => overlaps(write, { start, size }));
  if (written.length === 0) return undefined;

  if (volume && touches(512, volume.sizeBytes ?? Infinity)) {
    const what = `a whole-disk volume (${describeVolume(volume)})`;
    return refusals.occupied("whole-disk-volume", what);
  }
  const backup = table.backupArrayLba * sectorSize;
  const trailer = touches(backup, Infinity) &&
    trailerOf(reader, 0, reader.sizeBytes);
  if (trailer && !trailer.raid && touches(trailer.offset, trailer.sizeBytes)) {
    const what = `${trailer.filesystem} metadata in its last sectors`;
    return refusals.occupied("foreign-metadata", what);
  }
  const array = arrayExtent(table, "primary");
  const loader = touches(sectorSize, (endOf(array) - 1) * sectorSize) &&
    !isValid(survey.primary) && loaderObstacle(now, found, table);
  if (loader) return loader;

  const lost = claim.table.backupLba - table.backupLba;
  if (lost === HIDDEN_TAIL_SECTORS && reader.disk.kind === "device") {
    return refusals.hiddenTail();
  }
  return claim.place === "stranded" ? outgrown(now, claim.table) : undefined;
}
