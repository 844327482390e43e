/** Reading a file or pipe from its start, no further than is asked. */

import { padded } from "./bytes.ts";
import { KIB } from "./units.ts";

/** Gives the first `count` bytes, or all there are if those are fewer. */
export type Source = (count: number) => Uint8Array;

/** What was read is kept, since a pipe gives it only once. */
export function sourceOf(
  stream: { readSync(buffer: Uint8Array): number | null },
): Source {
  let buffer: Uint8Array = new Uint8Array(64 * KIB);
  let length = 0;
  let ended = false;
  return (count) => {
    while (length < count && !ended) {
      if (length === buffer.length) {
        buffer = padded(buffer, Math.min(4 * length, count));
      }
      const got = stream.readSync(buffer.subarray(length, count));
      length += got ?? 0;
      ended = !got;
    }
    return buffer.subarray(0, Math.min(length, count));
  };
}
