import { u16, u32, u64 } from "../../base/bytes.ts";
import { be16, be32, be64, time } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

/** Linux reads whole blocks, so the image is padded past the size it records. */
const COMMON = { label: "", uuid: "", closed: true, granule: 4096, home: 0 };

function parseVersion3(sb: Uint8Array): Superblock | undefined {
  const [half, word, long] = sb[0] === 0x68
    ? [u16, u32, u64]
    : [be16, be32, be64];
  if (half(sb, 28) !== 3 || word(sb, 51) !== 2 ** half(sb, 34)) {
    return undefined;
  }
  const created = time(word(sb, 39));
  return {
    ...COMMON,
    filesystem: "squashfs3",
    sizeBytes: long(sb, 63),
    created,
    lastWrite: created,
  };
}

function parse(read: Read): Superblock | undefined {
  const sb = read(0, 128);
  if (u16(sb, 28) !== 4) return parseVersion3(sb);
  const [sizeBytes, ids, inodes, directories] = [40, 48, 64, 72]
    .map((at) => u64(sb, at));
  if (
    u16(sb, 22) < 12 || u16(sb, 22) > 20 || u32(sb, 12) !== 2 ** u16(sb, 22) ||
    !(inodes < directories && directories <= ids && ids < sizeBytes)
  ) return undefined;
  const created = time(u32(sb, 8));
  return {
    ...COMMON,
    filesystem: "squashfs",
    sizeBytes,
    created,
    lastWrite: created,
  };
}

export const squashfs: Probe = {
  magics: [{ at: 0, bytes: "hsqs" }, { at: 0, bytes: "sqsh" }],
  homes: [0],
  parse,
};
