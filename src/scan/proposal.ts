/** From chosen volumes to the partitions that hold them. All in bytes. */

import { byStart, endOf, type Extent, overlaps } from "../base/extent.ts";
import { KIB, roundDown, roundUp } from "../base/units.ts";
import type { Candidate } from "./candidates.ts";
import type { Layout } from "./layout.ts";
import type { Listing, Scrap } from "./scraps.ts";

export interface Geometry {
  readonly sizeBytes: number;
  readonly sectorSize: number;
}

export interface Proposed extends Extent {
  /** Absent for a partition that only a table records. */
  readonly candidate?: Candidate;
  /** The table that gives its size. */
  readonly listed?: { readonly scrap: Scrap; readonly listing: Listing };
  readonly guessed: boolean;
}

/** The bytes that a GPT of the usual size leaves for partitions. */
export function usableBytes({ sizeBytes, sectorSize }: Geometry): Extent {
  const start = 2 * sectorSize + 16 * KIB;
  const end = roundDown(sizeBytes, sectorSize) - sectorSize - 16 * KIB;
  return { start, size: end - start };
}

export function sizeStep(candidate: Candidate, disk: Geometry): number {
  return Math.max(candidate.facts.granule ?? 0, disk.sectorSize);
}

/**
 * Entries in which no volume was found, such as a Microsoft Reserved partition,
 * from the first GPT that the volumes bear out and nowhere contradict.
 */
function bareEntries(
  chosen: readonly Candidate[],
  scraps: readonly Scrap[],
  disk: Geometry,
): Proposed[] {
  const bare: Proposed[] = [];
  const usable = usableBytes(disk);
  for (const scrap of scraps) {
    if (scrap.kind !== "GPT" || scrap.imageAt) continue;
    const within = scrap.listings.map((listing) =>
      chosen.filter((volume) => overlaps(volume, listing))
    );
    const agrees = scrap.listings.every((listing, i) =>
      within[i].every((v) =>
        v.start === listing.start && v.size <= listing.size
      )
    );
    if (!agrees || within.every((volumes) => volumes.length === 0)) continue;
    for (const [i, listing] of scrap.listings.entries()) {
      const { start, size } = listing;
      if (within[i].length > 0 || bare.some((b) => overlaps(b, listing))) {
        continue;
      }
      if (start < usable.start || endOf(listing) > endOf(usable)) continue;
      if (start % disk.sectorSize || size % disk.sectorSize) continue;
      bare.push({ start, size, listed: { scrap, listing }, guessed: false });
    }
  }
  return bare;
}

/** The partition for a candidate, which may grow as far as the next of `starts`. */
export function partitionFor(
  candidate: Candidate,
  layout: Layout,
  starts: readonly number[],
  disk: Geometry,
): Proposed {
  const { start } = candidate;
  const end = start === 0 ? disk.sizeBytes : endOf(usableBytes(disk));
  const room = (starts.find((next) => next > start) ?? end) - start;
  const listed = layout.standings.get(candidate)!.listed
    .find(({ listing }) => listing.size <= room);
  const least = roundUp(candidate.size, disk.sectorSize);
  const step = sizeStep(candidate, disk);
  const guessed = !listed && !candidate.isSized;
  const size = listed?.listing.size ??
    (guessed ? roundDown(room, step) : least);
  return { start, size: Math.max(size, least), candidate, listed, guessed };
}

export function propose(
  layout: Layout,
  scraps: readonly Scrap[],
  disk: Geometry,
): Proposed[] {
  const bare = bareEntries(layout.chosen, scraps, disk);
  const starts = byStart([...layout.chosen, ...bare]).map(({ start }) => start);
  return byStart([
    ...bare,
    ...layout.chosen.map((volume) =>
      partitionFor(volume, layout, starts, disk)
    ),
  ]);
}
