/**
 * What the bundle takes in place of node:zlib, node:events and node:util. It
 * needs one small thing from each, and Deno takes longer to load them than we
 * take to repair a disk.
 */

import checksum from "crc-32";

export { default as EventEmitter } from "events";

/** The same function as node:zlib's. */
export function crc32(data: Uint8Array | string, value: number = 0): number {
  const bytes = typeof data === "string"
    ? new TextEncoder().encode(data)
    : data;
  return checksum.buf(bytes, value) >>> 0;
}

/** Node's own function, loaded only for text that has something to strip. */
export function stripVTControlCharacters(text: string): string {
  return text.includes("\x1b") || text.includes("\x9b")
    ? globalThis.process.getBuiltinModule("node:util")
      .stripVTControlCharacters(text)
    : text;
}
