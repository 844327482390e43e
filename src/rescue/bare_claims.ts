/** Entry arrays that have lost their headers. */

import { chunks, equal, isZero } from "../base/bytes.ts";
import { MIB } from "../base/units.ts";
import type { Reader } from "../disk/reader.ts";
import { ENTRY_SIZE } from "../format/entry.ts";
import { arrayBytes, arraySectors } from "../format/header.ts";
import { partitionsOf, type Table } from "../format/table.ts";
import { couldBeEntries, holdsEntries } from "../table/plausible.ts";
import { entrySectors, runStarts } from "./array_places.ts";
import {
  believablePart,
  type Claim,
  tableAround,
  USUAL_ARRAY_BYTES,
} from "./claim.ts";

/** The longest array that is recognised with no header to give its length. */
const LONGEST_BYTES = MIB / 8;

interface Medium {
  readonly reader: Reader;
  readonly sectorSize: number;
  readonly sectorCount: number;
}

function bare(
  place: Claim["place"],
  table: Table,
  clean: boolean,
): Claim | undefined {
  if (partitionsOf(table).length === 0) return undefined;
  return {
    place,
    table,
    verified: false,
    header: undefined,
    clean,
    borrowed: false,
    remarks: [],
  };
}

function readArray(
  medium: Medium,
  lba: number,
  length: number,
  entrySize: number = ENTRY_SIZE,
): { array: Uint8Array; clean: boolean } {
  const { reader, sectorSize } = medium;
  const raw = reader.read(lba * sectorSize, length);
  const { array, clean } = believablePart(raw, entrySize);
  return { array, clean: clean && reader.isKnown(lba * sectorSize, length) };
}

/** The array before the last sector: it begins where entries or zeros stop following. */
function endArrayLba(medium: Medium, search: boolean): number | undefined {
  const { reader, sectorSize, sectorCount } = medium;
  const last = sectorCount - 1;
  const usual = last - USUAL_ARRAY_BYTES / sectorSize;
  const sector = (lba: number) => reader.read(lba * sectorSize, sectorSize);
  if (usual < 3) return undefined;
  if (holdsEntries(sector(usual)) && !holdsEntries(sector(usual - 1))) {
    return usual;
  }
  if (!search) return undefined;
  const reach = Math.min(LONGEST_BYTES / sectorSize, Math.floor(last / 2));
  const range = { start: last - reach, size: reach };
  return entrySectors(reader, sectorSize, range)[0]?.lba;
}

/** How long the array at `lba` is: the usual length, or more if entries go on. */
function frontLength(medium: Medium, lba: number): number {
  const { reader, sectorSize, sectorCount } = medium;
  const most = Math.min(LONGEST_BYTES, (sectorCount / 2 - lba) * sectorSize);
  let length = USUAL_ARRAY_BYTES;
  for (
    let at = length;
    at + USUAL_ARRAY_BYTES <= most;
    at += USUAL_ARRAY_BYTES
  ) {
    const more = reader.read(lba * sectorSize + at, USUAL_ARRAY_BYTES);
    const [first] = chunks(
      reader.read(lba * sectorSize, ENTRY_SIZE),
      ENTRY_SIZE,
    );
    const repeats = chunks(more, ENTRY_SIZE).some((entry) =>
      !isZero(first) && entry.every((byte, i) => byte === first[i])
    );
    if (repeats || !couldBeEntries(more)) break;
    if (holdsEntries(more)) length = at + USUAL_ARRAY_BYTES;
  }
  return length;
}

/** How far past sector 2 an array may lie: not inside a partition that is listed there. */
function gapSectors(medium: Medium): number {
  const { sectorSize, sectorCount } = medium;
  const { array } = readArray(medium, 2, sectorSize);
  return partitionsOf({ array, entrySize: ENTRY_SIZE }).reduce(
    (size, { start }) => Math.min(size, Math.max(1, start - 2)),
    Math.min(2 * MIB / sectorSize, Math.floor(sectorCount / 2)),
  );
}

function frontClaim(
  medium: Medium,
  lba: number,
  length: number,
): Claim | undefined {
  const found = readArray(medium, lba, length);
  const table = tableAround(medium, found.array, lba);
  // What lay past a short array is a partition's data, not damage.
  const { clean } = readArray(medium, lba, arrayBytes(table));
  return bare("front", table, clean);
}

/**
 * The arrays at both ends of a disk that has no header left. Without `search`,
 * only the standard places are tried.
 */
export function bareClaims(medium: Medium, search: boolean): Claim[] {
  const { reader, sectorSize, sectorCount } = medium;
  const endLba = endArrayLba(medium, search);
  const endLength = endLba && (sectorCount - 1 - endLba) * sectorSize;

  const starts = search
    ? runStarts(
      entrySectors(reader, sectorSize, { start: 2, size: gapSectors(medium) }),
    )
    : holdsEntries(reader.read(2 * sectorSize, sectorSize))
    ? [2]
    : [];
  // Entries within the usual span are those of an array whose first sectors are empty.
  const inUsualSpan = (starts[0] - 2) * sectorSize < USUAL_ARRAY_BYTES;
  let frontLba = inUsualSpan ? 2 : starts.at(-1);
  const offset = inUsualSpan ? (starts[0] - 2) * sectorSize : 0;

  const ends = (length: number): Claim | undefined => {
    const lba = sectorCount - 1 - length / sectorSize;
    const { array, clean } = readArray(medium, lba, length);
    return bare("end", tableAround(medium, array, 2), clean);
  };
  let front = frontLba === undefined
    ? undefined
    : frontClaim(medium, frontLba, frontLength(medium, frontLba));
  // A tool that moves the array leaves the old one behind, soon out of date.
  const rival = front && starts.at(-1)! >= front.table.firstUsable &&
    frontClaim(medium, starts.at(-1)!, arrayBytes(front.table));
  if (front && rival) {
    const atEnd = endLength
      ? ends(arrayBytes(front.table))?.table.array
      : undefined;
    const seconds = (array: Uint8Array | undefined, { table }: Claim) =>
      array !== undefined && equal(array, table.array);
    if (seconds(atEnd, rival) || seconds(front.table.array, rival)) {
      front = rival;
    } else if (!seconds(atEnd, front)) front = { ...rival, clean: false };
    frontLba = front.table.primaryArrayLba;
  }
  if (!endLength) return front ? [front] : [];

  // An array found short of its usual place is a short one only if the front agrees.
  const shortAtEnd = ends(endLength);
  const agrees = front && shortAtEnd &&
    partitionsOf(front.table)[0].guid ===
      partitionsOf(shortAtEnd.table)[0].guid;
  const packed = shortAtEnd &&
    partitionsOf(shortAtEnd.table).some(({ start, size }) =>
      (start - 2) * sectorSize < USUAL_ARRAY_BYTES ||
      (sectorCount - 1 - start - size) * sectorSize < USUAL_ARRAY_BYTES
    );
  const length = agrees
    ? endLength + offset
    : packed
    ? endLength
    : Math.max(endLength, USUAL_ARRAY_BYTES);
  if (agrees) front = frontClaim(medium, frontLba!, length);
  return [front, ends(length)].filter((claim) => claim !== undefined);
}

/** The array at the front of the disk, read as `table` would have it laid out. */
export function bareFront(medium: Medium, table: Table): Claim | undefined {
  const span = arraySectors(table, medium.sectorSize);
  return [table.firstUsable - span, 2].filter((lba) => lba >= 2).map((lba) => {
    const { array, clean } = readArray(
      medium,
      lba,
      arrayBytes(table),
      table.entrySize,
    );
    return bare("front", { ...table, array, primaryArrayLba: lba }, clean);
  }).find((claim) => claim !== undefined);
}

/** The array at the end of the disk, read as `table` would have it laid out. */
export function bareEnd(medium: Medium, table: Table): Claim | undefined {
  const { array, clean } = readArray(
    medium,
    table.backupArrayLba,
    arrayBytes(table),
    table.entrySize,
  );
  return bare("end", { ...table, array }, clean);
}
