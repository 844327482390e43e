/** Everything that stops a conversion, reported at once. */

import { GptError } from "../base/errors.ts";
import {
  endOf,
  type Extent,
  formatExtent,
  overlappingPairs,
} from "../base/extent.ts";
import { plural } from "../base/words.ts";
import type { Survey } from "../table/survey.ts";

const MOST_SHOWN = 12;

/** Reads as its first blocker; the others follow in the advice. */
export class BlockedError extends GptError {
  readonly blockers: readonly GptError[];

  constructor(blockers: readonly GptError[]) {
    const [first, ...others] = blockers.slice(0, MOST_SHOWN);
    const unshown = blockers.length - MOST_SHOWN;
    super(
      first.code,
      first.message,
      ...first.advice,
      ...others.flatMap((other) => [
        "",
        `Also: ${other.message}`,
        ...other.advice,
      ]),
      ...(unshown > 0 ? ["", `And ${unshown} more, which --json lists`] : []),
    );
    this.blockers = blockers;
  }
}

export function requireNone(blockers: readonly GptError[]): void {
  if (blockers.length > 0) throw new BlockedError(blockers);
}

/** A partition, and how messages call it: `partition 5`, `partition 2a`. */
export interface Named extends Extent {
  readonly name: string;
}

export function withSectors(partition: Named): string {
  return `${partition.name} (sectors ${formatExtent(partition)})`;
}

export function capitalised(text: string): string {
  return text[0].toUpperCase() + text.slice(1);
}

/** Partitions that no table should hold: on each other, or off the disk. */
export function layoutBlockers(
  now: Survey,
  partitions: readonly Named[],
): GptError[] {
  const overlapping = overlappingPairs(partitions).map(([a, b]) =>
    new GptError(
      "overlap",
      `${capitalised(withSectors(a))} and ${withSectors(b)} overlap by ${
        plural(Math.min(endOf(a), endOf(b)) - b.start, "sector")
      }`,
      `Correct or delete one of them first; to see where the volumes lie: ${
        now.suggest("scan")
      }`,
    )
  );
  const outside = partitions.filter((p) => endOf(p) > now.sectorCount).map((
    partition,
  ) =>
    new GptError(
      "past-end",
      `${capitalised(withSectors(partition))} ends ${
        plural(endOf(partition) - now.sectorCount, "sector")
      } past the end of the disk, which has ${now.sectorCount}`,
      "If this is a copy, it was cut short: copy the whole disk. Otherwise correct or delete that partition first",
    )
  );
  return [...overlapping, ...outside];
}
