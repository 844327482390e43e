/** Puts right the checksum of a superblock that a fuzzer has changed. */

import { setU32, u16, u32 } from "../src/base/bytes.ts";
import {
  blanked,
  crc32c,
  rawCrc32,
  rawCrc32c,
} from "../src/probes/checksums.ts";
import { be16 } from "../src/probes/fields.ts";
import { apfsChecksum } from "../src/probes/formats/apfs.ts";
import { exfatChecksum } from "../src/probes/formats/exfat.ts";
import { LVM_SEED } from "../src/probes/formats/lvm.ts";
import { mdChecksum } from "../src/probes/formats/md.ts";
import { zfsChecksum } from "../src/probes/formats/zfs.ts";

/** How many bytes from the start of the superblock a sealer is given. */
export const SEALED_BYTES = 112 * 1024;

const summed = (at, sum) => (sb) => setU32(sb, at, sum(blanked(sb, at)));
const ext = summed(1020, (sb) => rawCrc32c(sb.subarray(0, 1020)));

export const SEALERS = {
  ext4: ext,
  xfs: summed(224, (sb) => crc32c(sb.subarray(0, be16(sb, 102)))),
  btrfs: summed(0, (sb) => crc32c(sb.subarray(32, 4096))),
  f2fs: summed(3068, (sb) => rawCrc32(0xf2f52010, sb.subarray(0, 3068))),
  bcachefs: summed(0, (sb) => crc32c(sb.subarray(16, 752 + 8 * u32(sb, 124)))),
  exfat(sb) {
    const sum = exfatChecksum(sb.subarray(0, 11 * 512));
    for (let at = 11 * 512; at < 12 * 512; at += 4) setU32(sb, at, sum);
  },
  erofs: summed(4, (sb) => rawCrc32c(sb.subarray(0, 3072))),
  nilfs2: summed(16, (sb) => rawCrc32(u32(sb, 12), sb.subarray(0, u16(sb, 8)))),
  cs_fvault2: summed(0, (sb) => rawCrc32c(sb.subarray(8, 512))),
  LVM2_member: summed(16, (sb) => rawCrc32(LVM_SEED, sb.subarray(20, 512))),
  linux_raid_member: (sb) =>
    summed(
      u32(sb, 4) === 1 ? 216 : 152,
      (sb) =>
        mdChecksum(sb.subarray(0, u32(sb, 4) ? 256 + 2 * u32(sb, 220) : 4096)),
    )(sb),
  apfs: (sb) =>
    apfsChecksum(sb.subarray(0, 4096))
      .forEach((word, i) => setU32(sb, 4 * i, word)),
  zfs_member: (sb) => sb.set(zfsChecksum(sb, 16384), sb.length - 32),
  udf: (sb) => sb[4] = blanked(sb, 4, 1).slice(0, 16).reduce((a, b) => a + b),
};
