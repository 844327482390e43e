/** RAID that a controller or its firmware keeps in the last sectors of a disk. */

import { hasMagic, u32 } from "../base/bytes.ts";
import { roundUp } from "../base/units.ts";
import type { ByteSource } from "../disk/disk.ts";
import { be32, be64 } from "./fields.ts";
import type { Probe } from "./probe.ts";
import type { Sighting } from "./sighting.ts";
import type { Trailer } from "./volume.ts";

/** Intel's anchor is the last sector but one; more of it may lie before that. */
function intelStart(
  source: ByteSource,
  end: number,
  sectorSize: number,
): number | undefined {
  const at = end - 2 * sectorSize;
  const anchor = source.read(at, 512);
  if (!hasMagic(anchor, 0, "Intel Raid ISM Cfg Sig. ")) return undefined;
  const length = u32(anchor, 36);
  if (length < 216 || length > 2 ** 20) return undefined;
  return at + sectorSize - roundUp(length, sectorSize);
}

/** SNIA DDF's anchor is the last sector, and says where the rest begins. */
function ddfStart(
  source: ByteSource,
  start: number,
  at: number,
  sectorSize: number,
): number | undefined {
  const anchor = source.read(at, 512);
  const signature = be32(anchor, 0);
  if (signature !== 0xde11de11 && signature !== 0x11de11de) return undefined;
  if (anchor[34] !== 0x2e) return undefined; // The revision reads "01.02.00".
  const primary = start + be64(anchor, 96) * sectorSize;
  return primary > start && primary < at ? primary : at;
}

export function firmwareRaidOf(
  source: ByteSource,
  start: number,
  end: number,
): Trailer | undefined {
  for (const sectorSize of [512, 4096]) {
    if (end - start < 3 * sectorSize) break;
    const intel = intelStart(source, end, sectorSize);
    const found = intel ??
      ddfStart(source, start, end - sectorSize, sectorSize);
    if (found === undefined) continue;
    const filesystem = intel === undefined
      ? "ddf_raid_member"
      : "isw_raid_member";
    const offset = Math.max(start, found);
    return { filesystem, raid: true, offset, sizeBytes: end - offset };
  }
  return undefined;
}

/** No signature in a sector leads to these: they are sought at the disk's end alone. */
const AT_DISK_END: Probe = { magics: [], homes: [], parse: () => undefined };

/** The whole disk as a volume, if it is a member of such an array. */
export function firmwareRaidSighting(source: ByteSource): Sighting | undefined {
  const trailer = firmwareRaidOf(source, 0, source.sizeBytes);
  return trailer && {
    probe: AT_DISK_END,
    filesystem: trailer.filesystem,
    offset: 0,
    at: trailer.offset,
    sizeBytes: source.sizeBytes,
    label: "",
    uuid: "",
    container: true,
    isBackup: false,
    confirmed: true,
  };
}
