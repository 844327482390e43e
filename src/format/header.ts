/** The GPT header (UEFI specification, 5.3.2). Decoding does not judge. */

import { hasMagic, latin1, setU32, setU64, u32, u64 } from "../base/bytes.ts";
import { MIB } from "../base/units.ts";
import { crc32 } from "./crc.ts";
import { decodeGuid, encodeGuid } from "./guid.ts";

export const SIGNATURE = "EFI PART";
/** ChromiumOS signs a header so to hide it from other firmware. */
export const CHROMEOS_SIGNATURE = "CHROMEOS";
/** ChromiumOS writes this at LBA 1 when only the backup is the table. */
export const IGNORED_SIGNATURE = "IGNOREME";
export const HEADER_SIZE = 92;
export const REVISION = 0x10000;
export const SECTOR_SIZES: readonly number[] = [512, 4096, 1024, 2048];
/** The largest entry array that is read: 32768 entries of the usual size. */
export const MAX_ARRAY_BYTES = 4 * MIB;

export interface Header {
  readonly myLba: number;
  readonly otherLba: number;
  readonly firstUsable: number;
  readonly lastUsable: number;
  readonly guid: string;
  readonly arrayLba: number;
  readonly entryCount: number;
  readonly entrySize: number;
  readonly arrayCrc: number;
  /** The bytes under the CRC. Encoding keeps those that no field names. */
  readonly bytes: Uint8Array;
}

/** The bytes of a header with its signature, revision and size alone. */
export function blankHeaderBytes(): Uint8Array {
  const bytes = new Uint8Array(HEADER_SIZE);
  bytes.set(latin1(SIGNATURE));
  setU32(bytes, 8, REVISION);
  setU32(bytes, 12, HEADER_SIZE);
  return bytes;
}

export function hasSignature(sector: Uint8Array): boolean {
  return hasMagic(sector, 0, SIGNATURE) ||
    hasMagic(sector, 0, CHROMEOS_SIGNATURE);
}

export function revisionOf(headerBytes: Uint8Array): number {
  return u32(headerBytes, 8);
}

function hasLegalSize(sector: Uint8Array): boolean {
  const size = u32(sector, 12);
  return size >= HEADER_SIZE && size <= sector.length;
}

export function decodeHeader(sector: Uint8Array): Header {
  return {
    myLba: u64(sector, 24),
    otherLba: u64(sector, 32),
    firstUsable: u64(sector, 40),
    lastUsable: u64(sector, 48),
    guid: decodeGuid(sector, 56),
    arrayLba: u64(sector, 72),
    entryCount: u32(sector, 80),
    entrySize: u32(sector, 84),
    arrayCrc: u32(sector, 88),
    bytes: sector.slice(
      0,
      hasLegalSize(sector) ? u32(sector, 12) : HEADER_SIZE,
    ),
  };
}

/** The CRC that these header bytes should record. */
export function headerCrc(headerBytes: Uint8Array): number {
  return crc32(headerBytes.slice().fill(0, 16, 20));
}

export function recordedCrc(headerBytes: Uint8Array): number {
  return u32(headerBytes, 16);
}

/** Whether the sector holds a signed header whose CRC matches. */
export function isSealed(sector: Uint8Array): boolean {
  return hasSignature(sector) && hasLegalSize(sector) &&
    headerCrc(sector.subarray(0, u32(sector, 12))) === recordedCrc(sector);
}

/** The header's bytes with a fresh CRC; not padded to a sector. */
export function encodeHeader(header: Header): Uint8Array {
  const bytes = header.bytes.slice();
  setU64(bytes, 24, header.myLba);
  setU64(bytes, 32, header.otherLba);
  setU64(bytes, 40, header.firstUsable);
  setU64(bytes, 48, header.lastUsable);
  bytes.set(encodeGuid(header.guid), 56);
  setU64(bytes, 72, header.arrayLba);
  setU32(bytes, 80, header.entryCount);
  setU32(bytes, 84, header.entrySize);
  setU32(bytes, 88, header.arrayCrc);
  setU32(bytes, 16, headerCrc(bytes));
  return bytes;
}

/** The dimensions of an entry array. */
export type ArrayShape = Pick<Header, "entryCount" | "entrySize">;

export function arrayBytes(shape: ArrayShape): number {
  return shape.entryCount * shape.entrySize;
}

export function arraySectors(shape: ArrayShape, sectorSize: number): number {
  return Math.ceil(arrayBytes(shape) / sectorSize);
}

/** Why an array of this shape cannot be read, if it cannot. */
export function shapeFault(shape: ArrayShape): string | undefined {
  const { entryCount, entrySize } = shape;
  // Early editions of the specification allowed any multiple of 8.
  if (entrySize < 128 || entrySize % 8 !== 0) {
    return `its entry size is ${entrySize}`;
  }
  if (entryCount === 0) return "it has room for no entries";
  if (arrayBytes(shape) > MAX_ARRAY_BYTES) {
    return `its ${entryCount} entries of ${entrySize} bytes exceed the limit of 4 MiB`;
  }
  return undefined;
}

/** Why a header found at `lba` cannot be that of a table there, if so. */
export function headerFault(header: Header, lba: number): string | undefined {
  if (header.myLba !== lba) return `it says it lies at sector ${header.myLba}`;
  if (header.arrayLba < 2) {
    return `it puts its entries at sector ${header.arrayLba}`;
  }
  // A table too small for any partition has the last just below the first.
  if (
    header.firstUsable > header.lastUsable + 1 ||
    header.lastUsable === Number.MAX_SAFE_INTEGER
  ) {
    return `its usable range is ${header.firstUsable}-${header.lastUsable}`;
  }
  return shapeFault(header);
}
