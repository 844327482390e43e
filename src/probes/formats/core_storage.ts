/** Apple's Core Storage, which FileVault 2 used before APFS. */

import { u32, u64 } from "../../base/bytes.ts";
import { rawCrc32c } from "../checksums.ts";
import { uuidAt } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

function parse(read: Read): Superblock | undefined {
  const header = read(0, 512);
  if (rawCrc32c(header.subarray(8)) !== u32(header, 0)) return undefined;
  const sizeBytes = u64(header, 64);
  // The last sector is a copy that nothing else tells from the first.
  const isBackup = u32(read(512 - sizeBytes, 4), 0) === u32(header, 0);
  return {
    filesystem: "cs_fvault2",
    sizeBytes,
    label: "",
    uuid: uuidAt(header, 304),
    container: true,
    checksummed: true,
    home: isBackup ? undefined : 0,
    asBackup: isBackup ? [sizeBytes - 512] : [],
  };
}

export const coreStorage: Probe = {
  magics: [{ at: 88, bytes: "CS\x01\0\0\0" }],
  homes: [0],
  tails: (size) => [size - 512],
  parse,
};
