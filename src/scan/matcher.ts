/**
 * Tests every signature at every sector of a buffer.
 *
 * The signatures lie at a dozen places in a sector. The two bytes at each place
 * index one table that says whether any signature begins so, which makes a
 * sector cost the same however many formats there are.
 */

import { hasMagic } from "../base/bytes.ts";
import type { Magic } from "../probes/probe.ts";

const PLACES = 12;
const WORDS_PER_SECTOR = 256;

interface Pattern<T> {
  readonly magic: Magic;
  readonly owner: T;
}

/** The next sector of interest. Written out, this takes half the time of a loop. */
function nextWanted(
  words: Uint16Array,
  from: number,
  places: Uint8Array,
  wanted: Uint8Array,
): number {
  const a = places[0], b = places[1], c = places[2], d = places[3];
  const e = places[4], f = places[5], g = places[6], h = places[7];
  const i = places[8], j = places[9], k = places[10], l = places[11];
  let at = from;
  while (
    at < words.length &&
    (wanted[words[at + a]] | wanted[words[at + b]] | wanted[words[at + c]] |
        wanted[words[at + d]] | wanted[words[at + e]] | wanted[words[at + f]] |
        wanted[words[at + g]] | wanted[words[at + h]] | wanted[words[at + i]] |
        wanted[words[at + j]] | wanted[words[at + k]] |
        wanted[words[at + l]]) === 0
  ) at += WORDS_PER_SECTOR;
  return at;
}

export class Matcher<T> {
  /** The places, as indexes of 16-bit words in a sector. */
  readonly #places = new Uint8Array(PLACES);
  /** 1 for each word with which a signature begins, at whichever place. */
  readonly #wanted = new Uint8Array(0x10000);
  readonly #patterns = new Map<number, Pattern<T>[]>();

  constructor(patterns: readonly Pattern<T>[]) {
    const places = new Set<number>();
    for (const pattern of patterns) {
      const { at, bytes } = pattern.magic;
      const skip = at % 2;
      const place = (at % 512 + skip) / 2;
      const pair = Uint8Array.from([0, 1], (i) => bytes.charCodeAt(skip + i));
      const [word] = new Uint16Array(pair.buffer);
      const key = place << 16 | word;
      places.add(place);
      this.#wanted[word] = 1;
      this.#patterns.set(key, [...this.#patterns.get(key) ?? [], pattern]);
    }
    if (places.size !== PLACES) {
      throw new RangeError(
        `Signatures lie at ${places.size} places, not ${PLACES}`,
      );
    }
    this.#places.set([...places]);
  }

  /** Calls `hit` with the offset of each superblock whose magic is in `bytes`. */
  match(bytes: Uint8Array, hit: (owner: T, offset: number) => void): void {
    const { buffer, byteOffset, length } = bytes;
    const words = new Uint16Array(buffer, byteOffset, length >>> 1);
    for (let sector = 0;; sector += WORDS_PER_SECTOR) {
      sector = nextWanted(words, sector, this.#places, this.#wanted);
      if (sector >= words.length) return;
      for (let i = 0; i < PLACES; i++) {
        const place = this.#places[i];
        const word = words[sector + place];
        const patterns = this.#wanted[word] &&
          this.#patterns.get(place << 16 | word);
        if (!patterns) continue;
        for (const { magic, owner } of patterns) {
          const at = 2 * sector + magic.at % 512;
          if (hasMagic(bytes, at, magic.bytes)) hit(owner, at - magic.at);
        }
      }
    }
  }
}
