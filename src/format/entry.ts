/** One GPT partition entry (UEFI specification, 5.3.3). */

import { setU64, u16, u32, u64, view } from "../base/bytes.ts";
import { decodeGuid, encodeGuid } from "./guid.ts";

export const ENTRY_SIZE = 128;
export const LABEL_UNITS = 36;
const LABEL_AT = 56;

/** An entry's fields as stored, with no range checked. */
export interface Entry {
  readonly type: string;
  readonly guid: string;
  readonly firstLba: bigint;
  readonly lastLba: bigint;
  readonly attributes: bigint;
  /** Up to the terminator. May hold lone surrogates and control characters. */
  readonly label: string;
}

/** A used entry of a table. Positions and sizes count sectors. */
export interface Partition {
  /** The slot, from 1. */
  readonly index: number;
  /** The first sector. */
  readonly start: number;
  /** How many sectors; 0 if the entry ends before it starts. */
  readonly size: number;
  /** The type GUID. */
  readonly type: string;
  /** The partition's own GUID. */
  readonly guid: string;
  /** The name as stored; escape it before it reaches a terminal. */
  readonly label: string;
  /** All 64 attribute bits. */
  readonly attributes: bigint;
}

/** Whether the entry at this byte has a type. */
export function isUsed(bytes: Uint8Array, at: number = 0): boolean {
  return (u32(bytes, at) | u32(bytes, at + 4) | u32(bytes, at + 8) |
    u32(bytes, at + 12)) !== 0;
}

/** Whether it has lost its type but kept its sectors, as `remove` leaves it. */
export function isRemoved(entry: Uint8Array): boolean {
  return !isUsed(entry) && u64(entry, 40) !== 0;
}

function decodeLabel(entry: Uint8Array): string {
  let label = "";
  for (let i = 0; i < LABEL_UNITS; i++) {
    const unit = u16(entry, LABEL_AT + 2 * i);
    if (unit === 0) break;
    label += String.fromCharCode(unit);
  }
  return label;
}

export function decodeEntry(entry: Uint8Array): Entry {
  const fields = view(entry);
  return {
    type: decodeGuid(entry, 0),
    guid: decodeGuid(entry, 16),
    firstLba: fields.getBigUint64(32, true),
    lastLba: fields.getBigUint64(40, true),
    attributes: fields.getBigUint64(48, true),
    label: decodeLabel(entry),
  };
}

export function decodePartition(entry: Uint8Array, index: number): Partition {
  const { type, guid, label, attributes } = decodeEntry(entry);
  const start = u64(entry, 32);
  const size = Math.max(0, u64(entry, 40) - start + 1);
  return { index, start, size, type, guid, label, attributes };
}

/** As much of `label` as an entry holds, never ending in half a pair. */
export function fitLabel(label: string): string {
  const splitsPair = (label.codePointAt(LABEL_UNITS - 1) ?? 0) > 0xffff;
  return label.slice(0, splitsPair ? LABEL_UNITS - 1 : LABEL_UNITS);
}

/** Stores the fields given in `entry`, in place, and leaves every other byte. */
export function patchEntry(entry: Uint8Array, fields: Partial<Entry>): void {
  if (fields.type !== undefined) entry.set(encodeGuid(fields.type), 0);
  if (fields.guid !== undefined) entry.set(encodeGuid(fields.guid), 16);
  if (fields.firstLba !== undefined) setU64(entry, 32, fields.firstLba);
  if (fields.lastLba !== undefined) setU64(entry, 40, fields.lastLba);
  if (fields.attributes !== undefined) setU64(entry, 48, fields.attributes);
  if (fields.label !== undefined) {
    const label = fitLabel(fields.label);
    entry.fill(0, LABEL_AT, ENTRY_SIZE);
    for (let i = 0; i < label.length; i++) {
      view(entry).setUint16(LABEL_AT + 2 * i, label.charCodeAt(i), true);
    }
  }
}

/** The fields that place an entry on `size` sectors from `start`. */
export function spanning(
  start: number,
  size: number,
): Pick<Entry, "firstLba" | "lastLba"> {
  return { firstLba: BigInt(start), lastLba: BigInt(start + size - 1) };
}
