/** UDF, from its anchors: one at block 256, others near the end. */

import { u16, u32 } from "../../base/bytes.ts";
import { text, time } from "../fields.ts";
import type { Facts, Probe, Read, Superblock } from "../probe.ts";

const BLOCK_SIZES = [512, 2048, 4096, 1024];
const FIRST_ANCHOR = 256;
/** The last anchor is 256 blocks after the one before it, and some slack is usual. */
const END_SEARCH_BLOCKS = 320;
const TAGS = { primary: 1, anchor: 2, partition: 5, logical: 6, end: 8 };

/** The kind of descriptor, if its tag is whole and says that it lies at `block`. */
function tagOf(bytes: Uint8Array, block: number): number | undefined {
  const sum = bytes.subarray(0, 16).reduce((sum, byte) => sum + byte, 0);
  return (sum - bytes[4] & 0xff) === bytes[4] && u32(bytes, 12) === block
    ? u16(bytes, 0)
    : undefined;
}

/** Its first byte gives the width of a character, its last the length. */
function dstring(bytes: Uint8Array, at: number, size: number): string {
  const length = Math.min(bytes[at + size - 1], size - 1) - 1;
  return text(bytes, at + 1, length, bytes[at] === 16 ? "utf-16be" : "latin1");
}

/** As blkid makes it from the volume set's name, which should start with 16 digits. */
function uuidOf(name: string): string {
  const bytes = new Uint8Array(16);
  if (new TextEncoder().encodeInto(name, bytes).written < 8) return "";
  const digits = /^[0-9a-f]*/i.exec(name)![0].toLowerCase();
  if (digits.length >= 16) return digits.slice(0, 16);
  return digits.length < 8
    ? bytes.subarray(0, 8).toHex()
    : digits.slice(0, 8) + bytes.subarray(8, 12).toHex();
}

function timeAt(bytes: Uint8Array, at: number): number | undefined {
  const [month, ...rest] = bytes.subarray(at + 4, at + 9);
  return time(Date.UTC(u16(bytes, at + 2), month - 1, ...rest) / 1000);
}

/** What the sequence of descriptors from block `first` says. */
function describe(volume: Read, blockSize: number, first: number) {
  let facts: Partial<Facts> = {};
  let end = 0;
  for (let block = first; block < first + 16; block++) {
    const bytes = volume(block * blockSize, 512);
    const tag = tagOf(bytes, block);
    if (!tag || tag === TAGS.end) break;
    if (tag === TAGS.primary) {
      const uuid = uuidOf(dstring(bytes, 72, 128));
      facts = { ...facts, uuid, created: timeAt(bytes, 376) };
    } else if (tag === TAGS.logical) {
      facts = { ...facts, label: dstring(bytes, 84, 128) };
    } else if (tag === TAGS.partition) {
      end = Math.max(end, u32(bytes, 188) + u32(bytes, 192));
    }
  }
  return end > 0 ? { facts, end } : undefined;
}

function parse(read: Read, at: number): Superblock | undefined {
  const anchor = read(0, 32);
  const block = u32(anchor, 12);
  if (block < FIRST_ANCHOR || tagOf(anchor, block) !== TAGS.anchor) {
    return undefined;
  }
  const sequences = [u32(anchor, 20), u32(anchor, 28)];
  // The block size is the one with which the descriptors are where they say.
  for (const blockSize of BLOCK_SIZES.filter((size) => block * size <= at)) {
    const place = block * blockSize;
    const volume: Read = (offset, length) => read(offset - place, length);
    const found = describe(volume, blockSize, sequences[0]) ??
      describe(volume, blockSize, sequences[1]);
    if (!found) continue;
    const reserveEnd = sequences[1] + Math.ceil(u32(anchor, 24) / blockSize);
    const least = Math.max(found.end, reserveEnd, FIRST_ANCHOR + 1);
    let blocks = Math.max(least, block + 1);
    for (let next = blocks; next < least + END_SEARCH_BLOCKS; next++) {
      const tag = tagOf(volume(next * blockSize, 16), next);
      if (tag === TAGS.anchor) blocks = next + 1;
    }
    return {
      filesystem: "udf",
      sizeBytes: blocks * blockSize,
      label: "",
      uuid: "",
      ...found.facts,
      home: block === FIRST_ANCHOR ? place : undefined,
      asBackup: block === FIRST_ANCHOR ? [] : [place],
    };
  }
  return undefined;
}

export const udf: Probe = {
  magics: [{ at: 0, bytes: "\x02\0\x02\0" }, { at: 0, bytes: "\x02\0\x03\0" }],
  homes: BLOCK_SIZES.map((size) => FIRST_ANCHOR * size),
  tails: (size) => BLOCK_SIZES.map((blockSize) => size - blockSize),
  landmark: "volume descriptors",
  parse,
};
