/** An LVM2 physical volume. */

import { hasMagic, u32, u64 } from "../../base/bytes.ts";
import { rawCrc32 } from "../checksums.ts";
import { text, time } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

export const LVM_SEED = 0xf597a6cf;

/** The group's description is rewritten at each change, with the time near its end. */
function lastChange(volume: Read, header: Uint8Array): number | undefined {
  // The list of data areas ends with a null entry; the metadata areas follow.
  let at = 40;
  while (at + 32 < header.length && u64(header, at) !== 0) at += 16;
  const areaAt = u64(header, at + 16);
  const area = volume(areaAt, 56);
  if (!hasMagic(area, 4, " LVM2 x[5A%r0N*>")) return undefined;
  const length = Math.min(u64(area, 48), 512);
  const tail = volume(areaAt + u64(area, 40) + u64(area, 48) - length, length);
  const stamps = [...text(tail, 0, length).matchAll(/creation_time = (\d+)/g)];
  return time(Number(stamps.at(-1)?.[1]));
}

function parse(read: Read): Superblock | undefined {
  const label = read(0, 512);
  if (
    u64(label, 8) > 3 || !hasMagic(label, 24, "LVM2 001") ||
    u32(label, 20) < 32 || u32(label, 20) > 400 ||
    rawCrc32(LVM_SEED, label.subarray(20)) !== u32(label, 16)
  ) return undefined;
  const header = label.subarray(u32(label, 20));
  return {
    filesystem: "LVM2_member",
    sizeBytes: u64(header, 32) || undefined,
    label: "",
    uuid: text(header, 0, 32).replace(
      /^(.{6})(.{4})(.{4})(.{4})(.{4})(.{4})/,
      "$1-$2-$3-$4-$5-$6-",
    ),
    container: true,
    checksummed: true,
    home: u64(label, 8) * 512,
    inspect: (volume) => ({ lastWrite: lastChange(volume, header) }),
  };
}

export const lvm: Probe = {
  magics: [{ at: 0, bytes: "LABELONE" }],
  homes: [512, 0, 1024, 1536],
  parse,
};
