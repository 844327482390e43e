/**
 * Tests every signature at every sector of a buffer.
 *
 * The signatures lie at about ten places in a sector. For each place, two
 * bytes index one table that says whether any signature has those bytes there,
 * so a sector costs ten loads and ten look-ups however many formats there are.
 */

import { hasMagic } from "../base/bytes.ts";
import type { Extent } from "../base/extent.ts";
import type { Magic } from "../probes/probe.ts";

interface Pattern<T> {
  readonly magic: Magic;
  readonly owner: T;
}

export class Matcher<T> {
  /** The places, as indexes of 16-bit words in a sector. */
  readonly #places: Uint8Array;
  /** For each value of a word, one bit for each place where it is of interest. */
  readonly #filter = new Uint16Array(0x10000);
  readonly #patterns = new Map<number, Pattern<T>[]>();

  constructor(patterns: readonly Pattern<T>[]) {
    const places: number[] = [];
    for (const pattern of patterns) {
      const { at, bytes } = pattern.magic;
      const skip = at % 2;
      const place = (at % 512 + skip) / 2;
      if (!places.includes(place)) places.push(place);
      const pair = Uint8Array.from([0, 1], (i) => bytes.charCodeAt(skip + i));
      const [word] = new Uint16Array(pair.buffer);
      const index = places.indexOf(place);
      if (index >= 16) {
        throw new RangeError("Signatures lie at too many places");
      }
      this.#filter[word] |= 1 << index;
      const key = index << 16 | word;
      this.#patterns.set(key, [...this.#patterns.get(key) ?? [], pattern]);
    }
    this.#places = Uint8Array.from(places);
  }

  /**
   * Calls `hit` with the offset of each superblock whose magic is in `bytes`.
   * Returns the part of `bytes` in which anything but zeros was seen.
   */
  match(
    bytes: Uint8Array,
    hit: (owner: T, offset: number) => void,
  ): Extent | undefined {
    const words = new Uint16Array(
      bytes.buffer,
      bytes.byteOffset,
      bytes.length >>> 1,
    );
    const [places, filter] = [this.#places, this.#filter];
    let [first, last] = [-1, -1];
    for (let sector = 0; sector < words.length; sector += 256) {
      let [seen, wanted] = [0, 0];
      for (let i = 0; i < places.length; i++) {
        const word = words[sector + places[i]];
        seen |= word;
        wanted |= filter[word] & 1 << i;
      }
      if (seen === 0) continue;
      if (first < 0) first = sector;
      last = sector;
      if (wanted !== 0) this.#verify(bytes, words, sector, wanted, hit);
    }
    return first < 0
      ? undefined
      : { start: 2 * first, size: 2 * (last - first) + 512 };
  }

  #verify(
    bytes: Uint8Array,
    words: Uint16Array,
    sector: number,
    wanted: number,
    hit: (owner: T, offset: number) => void,
  ): void {
    for (let i = 0; wanted >> i; i++) {
      if (!(wanted >> i & 1)) continue;
      const key = i << 16 | words[sector + this.#places[i]];
      for (const { magic, owner } of this.#patterns.get(key)!) {
        const at = 2 * sector + magic.at % 512;
        if (hasMagic(bytes, at, magic.bytes)) hit(owner, at - magic.at);
      }
    }
  }
}
