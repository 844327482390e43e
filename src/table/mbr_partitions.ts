/** The partitions of an MBR disk, with its chain of extended boot records. */

import type { ByteSource } from "../disk/disk.ts";
import {
  dataRecords,
  hasBootSignature,
  isExtendedType,
  MBR_SIZE,
  type MbrRecord,
} from "../format/mbr.ts";

/** Linux itself stops at 255 partitions. */
export const MAX_EBRS = 1024;

/** A record with its start made absolute. */
export interface MbrPartition extends MbrRecord {
  /** As Linux numbers it: the slot from 1, or from 5 along the chain. */
  readonly index: number;
  /** The sector that holds the record: 0, or an EBR. */
  readonly tableLba: number;
}

export interface MbrLayout {
  /** Primaries in slot order, then logicals. No 0xEE record and no container. */
  readonly partitions: readonly MbrPartition[];
  /** The extended partitions of sector 0. */
  readonly containers: readonly MbrPartition[];
  readonly ebrLbas: readonly number[];
  /** Why a chain could not be followed to its end, if one could not. */
  readonly fault: string | undefined;
}

export function readMbrLayout(
  source: ByteSource,
  sectorSize: number,
): MbrLayout {
  const primaries = dataRecords(source.read(0, MBR_SIZE))
    .map((record) => ({ ...record, index: record.slot + 1, tableLba: 0 }));
  const containers = primaries.filter(({ type }) => isExtendedType(type));
  const partitions = primaries.filter(({ type }) => !isExtendedType(type));
  const seen = new Set<number>();
  let index = 5;

  function follow(first: number): string | undefined {
    for (let lba = first;;) {
      if (lba === 0 || seen.has(lba)) {
        return `the chain of logical partitions loops back to sector ${lba}`;
      }
      if (seen.size === MAX_EBRS) {
        return `the chain of logical partitions is longer than the limit of ${MAX_EBRS}`;
      }
      if ((lba + 1) * sectorSize > source.sizeBytes) {
        return `the chain of logical partitions leads to sector ${lba}, past the end of the disk`;
      }
      const sector = source.read(lba * sectorSize, MBR_SIZE);
      if (!hasBootSignature(sector)) {
        return `the chain of logical partitions leads to sector ${lba}, which holds no EBR`;
      }
      seen.add(lba);
      const records = dataRecords(sector);
      for (const record of records.filter((r) => !isExtendedType(r.type))) {
        const start = lba + record.start;
        partitions.push({ ...record, start, index: index++, tableLba: lba });
      }
      const link = records.find((record) => isExtendedType(record.type));
      if (!link) return undefined;
      lba = first + link.start;
    }
  }

  const faults = containers.map(({ start }) => follow(start));
  const fault = faults.find((text) => text !== undefined);
  return { partitions, containers, ebrLbas: [...seen], fault };
}
