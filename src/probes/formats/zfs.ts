/** A ZFS device. Each of its four labels has a checksum that covers its place. */

import { equal, hasMagic, u32, view } from "../../base/bytes.ts";
import { KIB, MIB, roundDown } from "../../base/units.ts";
import { digest } from "../checksums.ts";
import { be32, be64, text } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

const LABEL = 256 * KIB;
const CONFIG_AT = 16 * KIB;
const CONFIG_BYTES = 112 * KIB;
/** Four labels and the boot area. */
const OVERHEAD = 4.5 * MIB;
/** The low half of the magic before a checksum. */
const SUM_MAGIC = 0xb10c7a11;
const NESTED_LIST = 19;

interface Pair {
  readonly count: number;
  readonly value: Uint8Array;
}

/** The pairs of an XDR name-value list, with those of `vdev_tree` under `tree.`. */
function pairsOf(list: Uint8Array, prefix = ""): Map<string, Pair> {
  const pairs = new Map<string, Pair>();
  for (let at = 8; be32(list, at) >= 20 && pairs.size < 256;) {
    const pair = list.subarray(at, at += be32(list, at));
    const length = Math.min(be32(pair, 8), 256);
    const name = text(pair, 12, length);
    const typeAt = 12 + 4 * Math.ceil(length / 4);
    const value = pair.subarray(typeAt + 8);
    pairs.set(prefix + name, { count: be32(pair, typeAt + 4), value });
    if (!prefix && name === "vdev_tree" && be32(pair, typeAt) === NESTED_LIST) {
      for (const inner of pairsOf(value, "tree.")) pairs.set(...inner);
    }
  }
  return pairs;
}

/** The 32 bytes that end a configuration stored at `place` in its device. */
export function zfsChecksum(config: Uint8Array, place: number): Uint8Array {
  const sumAt = config.length - 32;
  const little = u32(config, sumAt - 8) === SUM_MAGIC;
  const salted = config.slice().fill(0, sumAt);
  view(salted).setBigUint64(sumAt, BigInt(place), little);
  const sum = digest("sha256", salted);
  for (let at = 0; little && at < 32; at += 8) {
    sum.subarray(at, at + 8).reverse();
  }
  return sum;
}

function parse(read: Read): Superblock | undefined {
  if (!hasMagic(read(20, 11), 0, "\0\0\0\x07version")) return undefined;
  const trailer = read(CONFIG_BYTES - 40, 8);
  if (u32(trailer, 0) !== SUM_MAGIC && be32(trailer, 4) !== SUM_MAGIC) {
    return undefined;
  }
  const config = read(0, CONFIG_BYTES);
  const pairs = pairsOf(config.subarray(4));
  const value = (name: string) => pairs.get(name)?.value ?? new Uint8Array(0);
  const string = (name: string) =>
    text(value(name), 4, Math.min(be32(value(name), 0), 256));
  const id = (name: string) =>
    value(name).length < 8 ? "" : `${view(value(name)).getBigUint64(0)}`;
  if (!id("guid")) return undefined;

  const type = string("tree.type");
  const shares = type === "raidz" ? pairs.get("tree.children")?.count || 1 : 1;
  const least = roundDown(be64(value("tree.asize"), 0) / shares, LABEL) +
    OVERHEAD;
  const places = [0, LABEL, least - 2 * LABEL, least - LABEL]
    .map((at) => at + CONFIG_AT);
  const recorded = config.subarray(-32);
  const place = places.find((at) => equal(zfsChecksum(config, at), recorded));
  if (place === undefined) return undefined;
  return {
    filesystem: "zfs_member",
    sizeBytes: undefined,
    minBytes: least,
    label: string("name"),
    uuid: id("pool_guid"),
    member: id("guid"),
    container: true,
    checksummed: true,
    home: place === CONFIG_AT ? place : undefined,
    asBackup: place === CONFIG_AT ? [] : [place],
    // A member of a mirror may be larger than the share that it records.
    inspect: (volume) =>
      type === "disk" || type === "file" ||
        equal(volume(places[3], 512), config.subarray(0, 512))
        ? { sizeBytes: least }
        : {},
  };
}

export const zfs: Probe = {
  magics: [
    { at: 0, bytes: "\x01\x01\0\0\0\0\0\0\0\0\0\x01\0\0\0\x24" },
    { at: 0, bytes: "\x01\x00\0\0\0\0\0\0\0\0\0\x01\0\0\0\x24" },
  ],
  homes: [CONFIG_AT],
  tails: (size) =>
    [2, 1].map((n) => roundDown(size, LABEL) - n * LABEL + CONFIG_AT),
  parse,
};
