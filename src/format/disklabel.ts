/** The 32-bit, little-endian disklabel of FreeBSD and NetBSD. Decoding does not judge. */

import { u16, u32 } from "../base/bytes.ts";

const MAGIC = 0x82564557;
const ENTRIES_AT = 148;
const ENTRY_SIZE = 16;
/** As many as fit in 512 bytes. */
export const MAX_LABEL_ENTRIES = 22;

/** `offset` and `size` count the label's own sectors. */
export interface LabelEntry {
  /** From 0, which is partition `a`. */
  readonly slot: number;
  readonly offset: number;
  readonly size: number;
  readonly fstype: number;
}

export interface Disklabel {
  readonly sectorSize: number;
  /** As stated; `entries` holds no more than fit. */
  readonly entryCount: number;
  readonly entries: readonly LabelEntry[];
  readonly checksumHolds: boolean;
}

/** The label at the start of these 512 bytes, if both its magic numbers are there. */
export function decodeDisklabel(sector: Uint8Array): Disklabel | undefined {
  if (u32(sector, 0) !== MAGIC || u32(sector, 132) !== MAGIC) return undefined;
  const entryCount = u16(sector, 138);
  const length = Math.min(entryCount, MAX_LABEL_ENTRIES);
  const entries = Array.from({ length }, (_, slot) => {
    const at = ENTRIES_AT + slot * ENTRY_SIZE;
    const [size, offset] = [u32(sector, at), u32(sector, at + 4)];
    return { slot, size, offset, fstype: sector[at + 12] };
  });
  let sum = 0;
  for (let at = 0; at < ENTRIES_AT + length * ENTRY_SIZE; at += 2) {
    sum ^= u16(sector, at);
  }
  const sectorSize = u32(sector, 40);
  return { sectorSize, entryCount, entries, checksumHolds: sum === 0 };
}

export function entryLetter(entry: LabelEntry): string {
  return String.fromCharCode("a".charCodeAt(0) + entry.slot);
}

const FSTYPE_NAMES =
  "unused,swap,Version 6,Version 7,System V,4.1BSD,Eighth Edition,4.2BSD,MSDOS,4.4LFS,unknown,HPFS,ISO9660,boot,ADOS,HFS,FILECORE,Linux Ext2,NTFS,RAID,ccd,jfs,Apple UFS,vinum,UDF,SysVBFS,EFS,NiLFS,cgd,MINIX FSv3,VMware vmkcore,VMware VMFS,VMware Reserved,ZFS";

/** NetBSD's name for a file system type. */
export function fstypeName(fstype: number): string {
  return FSTYPE_NAMES.split(",")[fstype] ?? `*${fstype}*`;
}
