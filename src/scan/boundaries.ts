/** Where partitioning tools put the edges of partitions. All in bytes. */

import { endOf, type Extent } from "../base/extent.ts";
import { GIB, KIB, MIB, roundUp } from "../base/units.ts";

const TRACK = 63 * 512;
const CYLINDER = 255 * TRACK;
/** Right after a GPT, or where macOS and xorriso put the first partition. */
const FIRST_STARTS = [34 * 512, 40 * 512, 64 * 512, 6 * 4096];
/** The sizes of a Microsoft Reserved partition, which holds nothing to find. */
const RESERVED_SIZES = [16 * MIB, 32 * MIB, 128 * MIB];
/** mkfs leaves a scrap at the end, and then the next start is aligned. */
const SLACK = 4 * MIB;

function isOnCylinder(offset: number): boolean {
  return offset % CYLINDER === 0 || offset % CYLINDER === TRACK;
}

export function isCustomary(offset: number): boolean {
  return offset % MIB === 0 || isOnCylinder(offset) ||
    FIRST_STARTS.includes(offset);
}

export function abuts(end: number, start: number): boolean {
  return start >= end && start - end <= 64 * KIB;
}

/** Whether a partition at `start` would be the next after a volume that ends at `end`. */
export function follows(end: number, start: number): boolean {
  if (start < end || abuts(end, start)) return start >= end;
  if (isOnCylinder(start)) return start - end <= CYLINDER + TRACK;
  return start % MIB === 0 && start - end <= SLACK;
}

/** The same, with a Microsoft Reserved partition in between. */
export function followsReserved(end: number, start: number): boolean {
  return start % MIB === 0 &&
    RESERVED_SIZES.some((size) => Math.abs(start - end - size) <= MIB);
}

export function isFirst(start: number): boolean {
  return start <= SLACK && isCustomary(start);
}

export function isLast(end: number, diskBytes: number): boolean {
  const gap = diskBytes - end;
  const nearCylinder = roundUp(end, CYLINDER) - end < 128 * KIB;
  return gap >= 0 && gap <= (nearCylinder ? 2 * CYLINDER : SLACK);
}

/** Where the next volume is likeliest to start, best first. */
export function startsAfter(end: number): number[] {
  const [mib, cylinder] = [roundUp(end, MIB), roundUp(end, CYLINDER)];
  return [
    ...new Set([
      roundUp(end, 512),
      mib,
      roundUp(end, 4 * KIB),
      mib + MIB,
      cylinder,
      cylinder + TRACK,
      ...RESERVED_SIZES.map((size) => mib + size),
    ]),
  ];
}

/**
 * Likely starts within `range`, in order: each MiB and cylinder in its first
 * `closely` bytes, and up to 1024 at whole GiB from its start.
 */
export function likelyStarts(range: Extent, closely: number): number[] {
  const starts = new Set<number>();
  const add = (first: number, step: number, length: number) => {
    const end = Math.min(endOf(range), range.start + length);
    for (let at = first; at < end; at += step) starts.add(at);
  };
  add(roundUp(range.start, MIB), MIB, closely);
  add(roundUp(range.start, CYLINDER), CYLINDER, closely);
  add(roundUp(range.start, CYLINDER) + TRACK, CYLINDER, closely);
  add(roundUp(range.start, MIB), GIB, 1024 * GIB);
  return [...starts].sort((a, b) => a - b);
}
