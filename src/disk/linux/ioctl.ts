/** Linux's block ioctls. The numbers are the same on x86-64 and arm64. */

import { setU32, setU64, u64 } from "../../base/bytes.ts";
import type { NumberedExtent } from "../disk.ts";
import { addressOf, ioctlNumber, libc } from "../libc.ts";

const HDIO_GETGEO = 0x301;
const BLKROGET = 0x125e;
const BLKRRPART = 0x125f;
const BLKSSZGET = 0x1268;
const BLKPG = 0x1269;
const BLKGETSIZE64 = 0x80081272;

const BLKPG_OPERATIONS = { add: 1, delete: 2, resize: 3 } as const;

export function sizeBytesOf(fd: number): number {
  return ioctlNumber(libc(), fd, BLKGETSIZE64);
}

export function sectorSizeOf(fd: number): number {
  return ioctlNumber(libc(), fd, BLKSSZGET);
}

export function isReadOnly(fd: number): boolean {
  return ioctlNumber(libc(), fd, BLKROGET) !== 0;
}

/** The byte at which a partition starts; 0 for a disk. Not every driver answers. */
export function startByteOf(fd: number): number | undefined {
  const geometry = new Uint8Array(16);
  try {
    libc().ioctl(fd, HDIO_GETGEO, geometry);
    return u64(geometry, 8) * 512;
  } catch {
    return undefined;
  }
}

/** Makes the kernel drop all partitions and read the table again. */
export function rereadTable(fd: number): void {
  libc().ioctl(fd, BLKRRPART);
}

/** Changes the kernel's view of one partition, given in bytes. */
export function changePartition(
  fd: number,
  operation: keyof typeof BLKPG_OPERATIONS,
  partition: NumberedExtent,
): void {
  // One buffer holds both structures, so that the inner one lives through the call.
  const request = new Uint8Array(new ArrayBuffer(24 + 152));
  const inner = request.subarray(24);
  setU32(request, 0, BLKPG_OPERATIONS[operation]);
  setU32(request, 8, inner.length);
  setU64(request, 16, addressOf(inner));
  setU64(inner, 0, partition.start);
  setU64(inner, 8, partition.size);
  setU32(inner, 16, partition.index);
  libc().ioctl(fd, BLKPG, request);
}
