/** A quick look at the space that no entry covers, where a lost partition would begin. */

import { isZero } from "../base/bytes.ts";
import { endOf, gaps } from "../base/extent.ts";
import { MIB, roundUp } from "../base/units.ts";
import type { Reader } from "../disk/reader.ts";
import { partitionsOf, type Table, usableExtent } from "../format/table.ts";
import { volumeAt } from "../probes/identify.ts";
import type { Volume } from "../probes/volume.ts";

const MAX_GAPS = 16;

/** The first byte of each gap of a MiB or more, and its first few MiB boundaries. */
function likelyStarts(table: Table, boundaries: number): number[] {
  const { sectorSize } = table;
  return gaps(usableExtent(table), partitionsOf(table))
    .filter(({ size }) => size * sectorSize >= MIB)
    .slice(0, MAX_GAPS)
    .flatMap((gap) => {
      const start = gap.start * sectorSize;
      const aligned = Array.from(
        { length: boundaries },
        (_, i) => roundUp(start, MIB) + i * MIB,
      );
      return [start, ...aligned].filter((at) => at < endOf(gap) * sectorSize);
    });
}

export function hasRoomToSpare(table: Table): boolean {
  return likelyStarts(table, 0).length > 0;
}

export function unlistedVolume(
  reader: Reader,
  table: Table,
): Volume | undefined {
  return likelyStarts(table, 2).values().map((at) => volumeAt(reader, at)).find(
    Boolean,
  );
}

export function gapsHoldData(
  reader: Reader,
  table: Table,
  fromByte: number = 0,
): boolean {
  return likelyStarts(table, 16).some((at) =>
    at >= fromByte && !isZero(reader.read(at, 4096))
  );
}
