import { u16, u32 } from "../../base/bytes.ts";
import { be16, be32, isPowerOfTwo, text, time } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

const HOME = 32768;

/** The sixteen digits of a date, two by two after the year; none if it is unset. */
function dateAt(descriptor: Uint8Array, at: number): string[] | undefined {
  const digits = text(descriptor, at, 16);
  return /^[12]\d{15}$/.test(digits)
    ? [digits.slice(0, 4), ...digits.slice(4).match(/../g)!]
    : undefined;
}

function secondsOf(date: string[] | undefined): number | undefined {
  const [year, month, ...rest] = (date ?? []).slice(0, 6).map(Number);
  return time(Date.UTC(year, month - 1, ...rest) / 1000);
}

/** Joliet has the label's true case, but room for only its first 16 characters. */
function labelOf(read: Read, primary: string): string {
  for (let at = 2048; at <= 4 * 2048; at += 2048) {
    const descriptor = read(at, 512);
    if (descriptor[0] === 0xff) break;
    if (descriptor[0] !== 2 || text(descriptor, 88, 2) !== "%/") continue;
    const joliet = text(descriptor, 40, 32, "utf-16be");
    return primary.toUpperCase().startsWith(joliet.toUpperCase())
      ? joliet + primary.slice(joliet.length)
      : joliet;
  }
  return primary;
}

function parse(read: Read): Superblock | undefined {
  const descriptor = read(0, 1024);
  const blockSize = u16(descriptor, 128);
  if (
    !isPowerOfTwo(blockSize, 512, 2048) ||
    blockSize !== be16(descriptor, 130) ||
    u32(descriptor, 80) !== be32(descriptor, 84)
  ) return undefined;
  const root = u32(descriptor, 158);
  const created = dateAt(descriptor, 813);
  const modified = dateAt(descriptor, 830) ?? created;
  return {
    filesystem: "iso9660",
    sizeBytes: u32(descriptor, 80) * blockSize,
    label: labelOf(read, text(descriptor, 40, 32)),
    uuid: modified?.join("-") ?? "",
    created: secondsOf(created),
    lastWrite: secondsOf(modified),
    closed: true,
    home: HOME,
    // A directory's first record is the directory itself.
    inspect: (volume) =>
      root > 0 && u32(volume(root * blockSize, 6), 2) === root ? {} : undefined,
  };
}

export const iso9660: Probe = {
  magics: [{ at: 0, bytes: "\x01CD001\x01" }],
  homes: [HOME],
  landmark: "root directory",
  parse,
};
