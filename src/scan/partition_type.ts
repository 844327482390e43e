/** The partition type that suits a volume. */

import { GIB } from "../base/units.ts";
import { typeGuid } from "../format/types.ts";
import type { Volume } from "../probes/volume.ts";

const ALIASES: Readonly<Record<string, string>> = {
  apfs: "apple-apfs",
  BitLocker: "windows",
  crypto_LUKS: "linux-luks",
  cs_fvault2: "apple-core-storage",
  exfat: "windows",
  hfs: "apple",
  hfsplus: "apple",
  iso9660: "windows",
  linux_raid_member: "linux-raid",
  LVM2_member: "linux-lvm",
  ntfs: "windows",
  swap: "linux-swap",
  swsuspend: "linux-swap",
  udf: "windows",
  ufs: "fbsd-ufs",
  vfat: "windows",
  VMFS: "vmfs",
  VMFS_volume_member: "vmfs",
  zfs_member: "zfs",
};

/** Windows hides a recovery partition, so a large volume is never taken for one. */
function isWindowsRecovery(volume: Volume): boolean {
  return volume.filesystem === "ntfs" && (volume.sizeBytes ?? 0) <= 2 * GIB &&
    /^(recovery|winre|windows re)/i.test(volume.label);
}

/**
 * The type GUID for a partition that holds `volume`; Linux data if nothing is
 * known. Never the root or home type, which systemd would mount unasked.
 */
export function partitionTypeFor(volume: Volume | undefined): string {
  if (volume?.holdsEfi) return typeGuid("efi");
  if (volume && isWindowsRecovery(volume)) return typeGuid("windows-recovery");
  return typeGuid(ALIASES[volume?.filesystem ?? ""] ?? "linux-data");
}
