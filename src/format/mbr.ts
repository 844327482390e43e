/** The 512 bytes of a master or extended boot record. */

import { isZero, padded, setU32, u16, u32 } from "../base/bytes.ts";
import type { Extent } from "../base/extent.ts";

export const MBR_SIZE = 512;
/** Boot code and the disk signature come before the records. */
export const DISK_SIGNATURE_AT = 440;
export const RECORDS_AT = 446;
export const PROTECTIVE_TYPE = 0xee;
export const EXTENDED_LBA = 0x0f;
export const ACTIVE = 0x80;
/** The largest start or size that a record holds. */
export const MAX_RECORD_VALUE = 0xffffffff;
const RECORD_SIZE = 16;

/** One of the four records. `start` and `size` count sectors. */
export interface MbrRecord extends Extent {
  /** From 0. */
  readonly slot: number;
  readonly status: number;
  readonly type: number;
  /** Head, sector and cylinder bytes as stored. */
  readonly firstChs: readonly number[];
  readonly lastChs: readonly number[];
}

export function hasBootSignature(sector: Uint8Array): boolean {
  return u16(sector, 510) === 0xaa55;
}

export function isExtendedType(type: number): boolean {
  return type === 0x05 || type === 0x0f || type === 0x85;
}

/** All four records, empty ones too. */
export function decodeRecords(sector: Uint8Array): MbrRecord[] {
  return [0, 1, 2, 3].map((slot) => {
    const at = RECORDS_AT + slot * RECORD_SIZE;
    return {
      slot,
      status: sector[at],
      firstChs: [...sector.subarray(at + 1, at + 4)],
      type: sector[at + 4],
      lastChs: [...sector.subarray(at + 5, at + 8)],
      start: u32(sector, at + 8),
      size: u32(sector, at + 12),
    };
  });
}

/** The records that have a type. */
export function usedRecords(sector: Uint8Array): MbrRecord[] {
  return decodeRecords(sector).filter((record) => record.type !== 0);
}

/** A signed copy of the first 512 bytes with these records stored in their slots. */
export function withRecords(
  sector: Uint8Array,
  records: readonly MbrRecord[],
): Uint8Array {
  const result = padded(sector, MBR_SIZE);
  for (const record of records) {
    const at = RECORDS_AT + record.slot * RECORD_SIZE;
    const { status, firstChs, type, lastChs } = record;
    result.set([status, ...firstChs, type, ...lastChs], at);
    setU32(result, at + 8, record.start);
    setU32(result, at + 12, record.size);
  }
  result.set([0x55, 0xaa], 510);
  return result;
}

/** Like `withRecords`, but every other slot is emptied. Bytes 0-445 are kept. */
export function withOnlyRecords(
  sector: Uint8Array,
  records: readonly MbrRecord[],
): Uint8Array {
  return withRecords(sector.subarray(0, RECORDS_AT), records);
}

export function hasRecords(sector: Uint8Array): boolean {
  return !isZero(sector.subarray(RECORDS_AT, 510));
}

/** The size of the 0xEE record of a disk whose backup header is at `lastLba`. */
export function protectiveSize(lastLba: number): number {
  return Math.min(lastLba, MAX_RECORD_VALUE);
}

/** The 0xEE record as gpt(8) writes it. */
export function protectiveRecord(
  lastLba: number,
  active: boolean = false,
): MbrRecord {
  return {
    slot: 0,
    status: active ? ACTIVE : 0,
    firstChs: [0, 2, 0],
    type: PROTECTIVE_TYPE,
    lastChs: [0xfe, 0xff, 0xff],
    start: 1,
    size: protectiveSize(lastLba),
  };
}

/** The CHS bytes of `lba` with 255 heads and 63 sectors, saturated as fdisk does. */
export function chsOf(lba: number): number[] {
  const cylinder = Math.floor(lba / (255 * 63));
  if (cylinder > 1023) return [0xfe, 0xff, 0xff];
  const head = Math.floor(lba / 63) % 255;
  return [head, (lba % 63 + 1) | (cylinder >> 8) << 6, cylinder & 0xff];
}

/** A record for `extent`, with CHS bytes to match. */
export function recordFor(
  slot: number,
  type: number,
  extent: Extent,
  active: boolean = false,
): MbrRecord {
  const { start, size } = extent;
  return {
    slot,
    status: active ? ACTIVE : 0,
    firstChs: chsOf(start),
    type,
    lastChs: chsOf(start + size - 1),
    start,
    size,
  };
}

/**
 * What sector 0 is, by gpt(8)'s rules: `none` without 55AA, `protective` with
 * only 0xEE records, `hybrid` with those and others, else `mbr` (even if empty).
 */
export type MbrKind = "none" | "protective" | "hybrid" | "mbr";

export function mbrKind(sector: Uint8Array): MbrKind {
  if (!hasBootSignature(sector)) return "none";
  const records = usedRecords(sector);
  if (!records.some((record) => record.type === PROTECTIVE_TYPE)) return "mbr";
  return records.every((record) => record.type === PROTECTIVE_TYPE)
    ? "protective"
    : "hybrid";
}

/**
 * The records that describe partitions: not 0xEE, not empty. None if a status
 * byte shows that the bytes are not a table, but garbage or a boot sector's text.
 */
export function dataRecords(sector: Uint8Array): MbrRecord[] {
  const strays = decodeRecords(sector).filter((r) =>
    (r.status & ~ACTIVE) !== 0
  );
  if (strays.length > 1) return [];
  return usedRecords(sector).filter((record) =>
    record.type !== PROTECTIVE_TYPE && record.size > 0
  );
}

/** Whether a record of this type describes a partition, and not more table. */
export function isDataType(type: number): boolean {
  return type !== 0 && type !== PROTECTIVE_TYPE && !isExtendedType(type);
}

/** `0x07`. */
export function formatMbrType(type: number): string {
  return `0x${type.toString(16).padStart(2, "0")}`;
}
