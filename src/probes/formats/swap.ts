/** Linux swap. Its signature ends the first page, whose size it does not record. */

import { hasMagic, isZero, u32 } from "../../base/bytes.ts";
import { be32, text, uuidAt } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

const PAGE_SIZES = [4096, 8192, 16384, 32768, 65536];
const OLD_SIGNATURE = "SWAP-SPACE";
/** All but the first mark a swap area that holds a hibernated system. */
const SIGNATURES = [
  "SWAPSPACE2",
  "S1SUSPEND",
  "S2SUSPEND",
  "ULSUSPEND",
  "LINHIB0001",
];

/** The old format is a bitmap of usable pages, in which the first is not. */
function parseOld(read: Read): Superblock | undefined {
  const bitmap = read(512 - 4096, 4086);
  if (bitmap[0] !== 0xfe) return undefined;
  const last = bitmap.findLastIndex((byte) => byte !== 0);
  return {
    filesystem: "swap",
    version: "0",
    sizeBytes: (8 * last + 32 - Math.clz32(bitmap[last])) * 4096,
    label: "",
    uuid: "",
    home: 4096 - 512,
  };
}

function parse(read: Read): Superblock | undefined {
  const tail = read(0, 512);
  if (hasMagic(tail, 502, OLD_SIGNATURE)) return parseOld(read);
  for (const pageSize of PAGE_SIZES) {
    const home = pageSize - 512;
    const header = read(1024 - home, 512);
    const word = [u32, be32].find((word) => word(header, 0) === 1);
    if (!word || word(header, 4) < 9 || word(header, 8) > pageSize / 4) {
      continue;
    }
    if (!isZero(header.subarray(44, 172))) continue;
    return {
      filesystem: hasMagic(tail, 502, SIGNATURES[0]) ? "swap" : "swsuspend",
      version: "1",
      sizeBytes: (word(header, 4) + 1) * pageSize,
      label: text(header, 28, 16),
      uuid: uuidAt(header, 12),
      home,
    };
  }
  return undefined;
}

export const swap: Probe = {
  magics: [...SIGNATURES, OLD_SIGNATURE].map((bytes) => ({ at: 502, bytes })),
  homes: PAGE_SIZES.map((size) => size - 512),
  parse,
};
