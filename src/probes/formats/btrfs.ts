import { equal, u16, u32, u64 } from "../../base/bytes.ts";
import { GIB, KIB, MIB } from "../../base/units.ts";
import { crc32c, digest } from "../checksums.ts";
import { isPowerOfTwo, text, uuidAt } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";
import {
  type Chunk,
  CHUNK_ITEM,
  chunkBytes,
  chunkOf,
  placesOf,
  treeFacts,
} from "./_btrfs_tree.ts";

const HOME = 64 * KIB;
const MIRRORS = [64 * MIB, 256 * GIB];
const DEVICE_AT = 201;
const CHUNKS_AT = 811;

/** Undefined for xxHash and BLAKE2, which are not computed. */
function checksumMatches(sb: Uint8Array): boolean | undefined {
  const [type, body] = [u16(sb, 196), sb.subarray(32)];
  if (type === 0) return crc32c(body) === u32(sb, 0);
  if (type === 2) return equal(digest("sha256", body), sb.subarray(0, 32));
  return type > 3 ? false : undefined;
}

/** The chunks that hold the chunk tree, which the superblock lists itself. */
function systemChunks(sb: Uint8Array): Chunk[] {
  const list = sb.subarray(CHUNKS_AT, CHUNKS_AT + Math.min(u32(sb, 160), 2048));
  const chunks = [];
  for (let key = list; key.length >= 65;) {
    const item = key.subarray(17);
    chunks.push(chunkOf(key, item, u64(sb, DEVICE_AT)));
    key = item.subarray(chunkBytes(item));
  }
  return chunks;
}

function parse(read: Read): Superblock | undefined {
  const sb = read(0, 4096);
  const place = u64(sb, 48);
  // The total at byte 112 is that of all the devices together.
  const sizeBytes = u64(sb, DEVICE_AT + 8);
  if (
    (place !== HOME && !MIRRORS.includes(place)) || sizeBytes <= place ||
    sb[CHUNKS_AT + 8] !== CHUNK_ITEM ||
    !isPowerOfTwo(u32(sb, 144), 512, 65536) ||
    !isPowerOfTwo(u32(sb, 148), u32(sb, 144), 65536)
  ) return undefined;
  const checksummed = checksumMatches(sb);
  if (checksummed === false) return undefined;
  return {
    filesystem: "btrfs",
    sizeBytes,
    label: text(sb, 299, 256),
    uuid: uuidAt(sb, 32),
    member: uuidAt(sb, DEVICE_AT + 66),
    checksummed,
    home: place === HOME ? HOME : undefined,
    asBackup: place === HOME ? [] : [place],
    backups: MIRRORS.filter((at) => at + 4096 < sizeBytes),
    inspect(volume, isBackup) {
      const system = systemChunks(sb);
      const places = isBackup ? [] : placesOf(system, u64(sb, 88));
      const isRoot = (at: number) => u64(volume(at, 56), 48) === u64(sb, 88);
      return places.length === 0 || places.some(isRoot)
        ? treeFacts(volume, sb, system, u64(sb, DEVICE_AT))
        : undefined;
    },
  };
}

export const btrfs: Probe = {
  magics: [{ at: 64, bytes: "_BHRfS_M" }],
  homes: [HOME],
  parse,
};
