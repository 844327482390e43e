/** The BSD fast file system, UFS1 and UFS2, in either byte order. */

import { u32, u64 } from "../../base/bytes.ts";
import { be32, be64, isPowerOfTwo, text, time } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

const MAGIC_AT = 1372;
const UFS1 = 0x00011954;
/** The second is NetBSD's, with extended attributes. */
const UFS2 = [0x19540119, 0x19012038];
const GROUP_MAGIC = 0x090255;

function parse(read: Read): Superblock | undefined {
  const sb = read(0, 1536);
  const little = [UFS1, ...UFS2].includes(u32(sb, MAGIC_AT));
  const [word, long] = little ? [u32, u64] : [be32, be64];
  const isOld = word(sb, MAGIC_AT) === UFS1;
  const fragment = word(sb, 52);
  const fragments = isOld ? word(sb, 36) : long(sb, 1080);
  const [groups, perGroup] = [word(sb, 44), word(sb, 188)];
  if (
    !isPowerOfTwo(word(sb, 48), 4096, 65536) ||
    !isPowerOfTwo(fragment, 512, 65536) ||
    fragment * word(sb, 56) !== word(sb, 48) || fragments > groups * perGroup ||
    fragments <= (groups - 1) * perGroup
  ) return undefined;

  const [copyAt, headerAt] = [word(sb, 8) * fragment, word(sb, 12) * fragment];
  const groupNumber = (header: Uint8Array) =>
    word(header, 4) === GROUP_MAGIC ? word(header, 12) : undefined;
  // A backup is followed by its cylinder group's header, which is numbered.
  const group = groupNumber(read(headerAt - copyAt, 16)) ?? 0;
  const stagger = isOld ? word(sb, 24) * (group & ~word(sb, 28)) : 0;
  const place = (group * perGroup + stagger) * fragment + copyAt;
  const id = [144, 148].map((at) => word(sb, at).toString(16).padStart(8, "0"));
  return {
    filesystem: "ufs",
    version: isOld ? "1" : "2",
    sizeBytes: fragments * fragment,
    label: isOld ? "" : text(sb, 680, 32),
    uuid: /^0+$/.test(id.join("")) ? "" : id.join(""),
    lastWrite: time(isOld ? word(sb, 32) : long(sb, 1072)),
    closed: sb[209] === 1,
    home: group > 0 ? undefined : isOld ? 8192 : long(sb, 1000),
    asBackup: group < groups ? [place] : [],
    inspect: (volume) =>
      group > 0 || groupNumber(volume(headerAt, 16)) === 0 ? {} : undefined,
  };
}

export const ufs: Probe = {
  magics: [
    "\x54\x19\x01\x00",
    "\x00\x01\x19\x54",
    "\x19\x01\x54\x19",
    "\x19\x54\x01\x19",
    "\x38\x20\x01\x19",
    "\x19\x01\x20\x38",
  ].map((bytes) => ({ at: MAGIC_AT, bytes })),
  homes: [65536, 8192],
  landmark: "cylinder group",
  parse,
};
