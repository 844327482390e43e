/** The rule for partitions that are in use, which is the same on every system. */

import { GptError } from "../base/errors.ts";
import type { NumberedExtent } from "./disk.ts";

/** Why a disk or partition is not free. */
export interface Use {
  /** Completes "It is ...". */
  readonly state: string;
  /** How to free it. */
  readonly remedy: string;
}

/**
 * Throws unless each of `held` that is in use keeps its start and at least its
 * size. It may get another number: its data stays where its user expects it.
 */
export function guardPartitions<T extends NumberedExtent>(
  held: readonly T[],
  after: readonly NumberedExtent[],
  useOf: (partition: T) => Use | undefined,
): void {
  for (const partition of held) {
    const inPlace = after.filter(({ start }) => start === partition.start);
    if (inPlace.some(({ size }) => size >= partition.size)) continue;
    const use = useOf(partition);
    if (!use) continue;
    const kept = after.some(({ index }) => index === partition.index);
    const change = inPlace.length > 0 ? "shrink" : kept ? "move" : "remove";
    throw new GptError(
      "partition-in-use",
      `Refusing to ${change} partition ${partition.index}: it is ${use.state}`,
      use.remedy,
      "With --force the table is written all the same",
    );
  }
}
