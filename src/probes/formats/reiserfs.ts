import { u16, u32 } from "../../base/bytes.ts";
import { isPowerOfTwo, text, uuidAt } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

const HOME = 65536;

function parse(read: Read): Superblock | undefined {
  const sb = read(0, 512);
  const [blocks, root, blockSize] = [u32(sb, 0), u32(sb, 8), u16(sb, 44)];
  if (!isPowerOfTwo(blockSize, 512, 8192)) return undefined;
  if (u32(sb, 4) > blocks || root >= blocks) return undefined;
  return {
    filesystem: "reiserfs",
    sizeBytes: blocks * blockSize,
    label: text(sb, 100, 16),
    uuid: uuidAt(sb, 84),
    home: HOME,
    // The journal holds copies, from which the root's level does not match.
    inspect: (volume) =>
      u16(volume(root * blockSize, 2), 0) === Math.max(1, u16(sb, 68) - 1)
        ? {}
        : undefined,
  };
}

export const reiserfs: Probe = {
  magics: [{ at: 52, bytes: "ReIsEr" }],
  homes: [HOME],
  landmark: "root of the tree",
  parse,
};
