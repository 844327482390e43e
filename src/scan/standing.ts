/**
 * How well each candidate fits the disk. Partitions start where the one before
 * ends, back to the start of the disk or on to its end; images in files and
 * leftovers of older layouts mostly do not.
 */

import { byStart, endOf } from "../base/extent.ts";
import { follows, isCustomary, isFirst, isLast } from "./boundaries.ts";
import type { Candidate } from "./candidates.ts";
import type { Listing, Scrap } from "./scraps.ts";

export interface Standing {
  /** A chain of neighbours ties its start to something certain. */
  fromLeft: boolean;
  /** The same for its end. */
  fromRight: boolean;
  /** It records this very start, or a table of this disk does. */
  readonly stated: boolean;
  readonly cutOff: boolean;
  /** The tables of this disk that list it, the most trustworthy first. */
  readonly listed: readonly { scrap: Scrap; listing: Listing }[];
  /** The byte at which a disk image starts whose table lists it. */
  readonly imageAt: number | undefined;
}

export function isAnchored(standing: Standing): boolean {
  return standing.fromLeft || standing.fromRight || standing.stated;
}

export function standingsOf(
  candidates: readonly Candidate[],
  scraps: readonly Scrap[],
  diskBytes: number,
): Map<Candidate, Standing> {
  const listings = Map.groupBy(
    scraps.flatMap((scrap) =>
      scrap.listings.map((listing) => ({ scrap, listing }))
    ),
    ({ listing }) => listing.start,
  );
  const ordered = byStart(candidates);
  const standings = new Map(ordered.map((candidate): [Candidate, Standing] => {
    const { start, size, facts } = candidate;
    const fitting = (listings.get(start) ?? [])
      .filter(({ listing }) => listing.size >= size);
    const listed = fitting.filter(({ scrap }) => scrap.imageAt === undefined);
    return [candidate, {
      fromLeft: isFirst(start),
      fromRight: candidate.isSized && isLast(endOf(candidate), diskBytes),
      // An image with one partition and no disk signature looks like an EBR.
      stated: listed.some(({ scrap }) => scrap.kind !== "EBR") ||
        (start > 0 && facts.statedOffset === start),
      cutOff: endOf(candidate) > diskBytes,
      listed,
      imageAt: fitting.find(({ scrap }) => scrap.imageAt)?.scrap.imageAt,
    }];
  }));

  const links = ordered.filter((candidate) => candidate.confirmed);
  const ends: number[] = [];
  for (const candidate of ordered) {
    const standing = standings.get(candidate)!;
    standing.fromLeft ||= ends.some((end) => follows(end, candidate.start));
    const holds = standing.fromLeft || standing.stated;
    if (holds && candidate.confirmed && candidate.isSized) {
      ends.push(endOf(candidate));
    }
  }
  const starts: number[] = [];
  for (const candidate of ordered.toReversed()) {
    const standing = standings.get(candidate)!;
    const end = endOf(candidate);
    standing.fromRight ||= candidate.isSized &&
      starts.some((start) => follows(end, start));
    // One that records no size reaches whatever comes next.
    const stretches = !candidate.isSized && isCustomary(candidate.start) &&
      (starts.length > 0 || links.at(-1) === candidate);
    const holds = standing.fromRight || standing.stated || stretches;
    if (holds && candidate.confirmed) starts.push(candidate.start);
  }
  return standings;
}
