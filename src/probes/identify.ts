import type { ByteSource } from "../disk/disk.ts";
import type { Trailer, Volume } from "./volume.ts";

/** The volume that starts at this byte, judged by its first superblock. */
export function volumeAt(
  _source: ByteSource,
  _offset: number,
): Volume | undefined {
  return undefined;
}

/** What keeps metadata at the end of the bytes from `start` up to `end`. */
export function trailerOf(
  _source: ByteSource,
  _start: number,
  _end: number,
): Trailer | undefined {
  return undefined;
}
