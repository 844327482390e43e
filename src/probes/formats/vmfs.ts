/** VMware's file system, and the volume that usually holds it. Sizes are not read. */

import { u32 } from "../../base/bytes.ts";
import { MIB } from "../../base/units.ts";
import { serialAt, text } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

function uuidOf(bytes: Uint8Array, at: number): string {
  return [
    serialAt(bytes, at, 4),
    serialAt(bytes, at + 4, 4),
    serialAt(bytes, at + 8, 2),
    bytes.subarray(at + 10, at + 16).toHex(),
  ].join("-").toLowerCase();
}

function parse(read: Read): Superblock | undefined {
  const sb = read(0, 1024);
  if (u32(sb, 4) === 0 || u32(sb, 4) > 255) return undefined;
  const isVolume = sb[0] === 0x0d;
  return {
    filesystem: isVolume ? "VMFS_volume_member" : "VMFS",
    sizeBytes: undefined,
    // The file system's own header lies 18 MiB or more into its volume.
    minBytes: isVolume ? 20 * MIB : 2 * MIB,
    label: isVolume ? "" : text(sb, 29, 128),
    uuid: uuidOf(sb, isVolume ? 512 + 84 : 9),
    container: true,
    home: isVolume ? MIB : 2 * MIB,
  };
}

export const vmfs: Probe = {
  magics: [
    { at: 0, bytes: "\x0d\xd0\x01\xc0" },
    { at: 0, bytes: "\x5e\xf1\xab\x2f" },
  ],
  homes: [MIB, 2 * MIB],
  parse,
};
