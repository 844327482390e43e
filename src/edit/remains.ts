/** Finding what is left of any GPT, at any sector size. Extents count bytes. */

import { chunks, equal, isZero } from "../base/bytes.ts";
import { endOf, type Extent } from "../base/extent.ts";
import { KIB } from "../base/units.ts";
import { crc32 } from "../format/crc.ts";
import { arrayBytes, type Header, SECTOR_SIZES } from "../format/header.ts";
import { PROTECTIVE_TYPE, usedRecords } from "../format/mbr.ts";
import { type Copy, readCopy } from "../table/copy.ts";
import { couldBeEntries, holdsEntries } from "../table/plausible.ts";
import type { Survey } from "../table/survey.ts";

const USUAL_ARRAY_BYTES = 16 * KIB;
const PIECE = 512;

/** Bytes of a header or of an entry array. */
export interface Remnant extends Extent {
  readonly part: "header" | "entries";
  /** Whether it belongs to a copy at the start of the disk. */
  readonly primary: boolean;
  /** Whether a CRC shows it to be the table's; otherwise it only looks so. */
  readonly proven: boolean;
  /** The disk GUID of the table, where it is proven. */
  readonly guid?: string;
}

/** Headers, whole or damaged, wherever the disk's other structures point. */
function copiesAt(survey: Survey, sectorSize: number): Copy[] {
  const { reader, sector0 } = survey;
  const primary = readCopy(reader, sectorSize, 1);
  const places = new Set([
    Math.floor(reader.sizeBytes / sectorSize) - 1,
    primary.header?.otherLba ?? 0,
    ...usedRecords(sector0).filter(({ type }) => type === PROTECTIVE_TYPE)
      .map((record) => endOf(record) - 1),
  ]);
  const backups = [...places].filter((lba) => lba > 1)
    .map((lba) => readCopy(reader, sectorSize, lba));
  return [primary, ...backups];
}

function headerRemnants(copy: Copy): Remnant[] {
  const { lba, sectorSize, header, headerState } = copy;
  const states = ["ok", "bad-crc", "no-signature", "invalid", "ignored"];
  if (!states.includes(headerState)) return [];
  return [{
    part: "header",
    start: lba * sectorSize,
    size: header?.bytes.length ?? PIECE,
    primary: lba === 1,
    proven: header !== undefined,
    guid: header?.guid,
  }];
}

/** Where a copy's array is said to be, and where arrays usually are. */
function arrayPlaces(copy: Copy, lengths: readonly number[]): Extent[] {
  const { lba, sectorSize, header } = copy;
  const usual = lengths.map((size) => ({
    start: (lba === 1 ? 2 : lba - Math.ceil(size / sectorSize)) * sectorSize,
    size,
  }));
  return header
    ? [{ start: header.arrayLba * sectorSize, size: arrayBytes(header) }]
      .concat(usual)
    : usual;
}

/** The pieces of a table that can be found without a search. */
export function findRemains(survey: Survey): Remnant[] {
  const { reader } = survey;
  const copies = SECTOR_SIZES.filter((size) => 3 * size <= reader.sizeBytes)
    .flatMap((size) => copiesAt(survey, size));
  const headers = copies.flatMap((copy) => copy.header ?? []);
  const lengths = [...new Set([USUAL_ARRAY_BYTES, ...headers.map(arrayBytes)])];
  const signed = (copy: Copy) =>
    copy.sectorSize === survey.sectorSize ||
    copies.some((c) => c.header && c.sectorSize === copy.sectorSize);
  const places = copies.filter(signed).flatMap((copy) =>
    arrayPlaces(copy, lengths)
      .filter((place) => place.start > 0 && endOf(place) <= reader.sizeBytes)
      .map((place) => {
        const bytes = reader.read(place.start, place.size);
        const crc = crc32(bytes);
        const owner = headers.find((header: Header) =>
          header.arrayCrc === crc && arrayBytes(header) === place.size
        );
        const said = copy.header?.arrayLba === place.start / copy.sectorSize &&
          arrayBytes(copy.header) === place.size;
        return { ...place, bytes, owner, said, primary: copy.lba === 1 };
      })
  );

  const verified = places.filter(({ owner }) => owner);
  const entries = places.flatMap(({ start, bytes, said, primary }) => {
    const pieces = chunks(bytes, PIECE);
    const isArray = said || pieces.some(holdsEntries);
    return pieces.flatMap((piece, i): Remnant[] => {
      if (isZero(piece)) return [];
      // What has been written over an array differs from the array's other copy.
      const twin = verified.find((whole) =>
        equal(piece, whole.bytes.subarray(i * PIECE, (i + 1) * PIECE))
      );
      if (!twin && !(isArray && couldBeEntries(piece))) return [];
      return [{
        part: "entries",
        start: start + i * PIECE,
        size: piece.length,
        primary,
        proven: twin !== undefined,
        guid: twin?.owner?.guid,
      }];
    });
  });
  return [...copies.flatMap(headerRemnants), ...entries];
}
