/** Reads runs of the disk and notes every superblock and table in them. All in bytes. */

import { endOf, type Extent, gaps } from "../base/extent.ts";
import { KIB, MIB, roundDown, roundUp } from "../base/units.ts";
import type { ByteSource } from "../disk/disk.ts";
import type { Reader } from "../disk/reader.ts";
import { SIGNATURE } from "../format/header.ts";
import { PROBES } from "../probes/probes.ts";
import { locate, readerAt, type Sighting } from "../probes/sighting.ts";
import { type Candidate, Candidates } from "./candidates.ts";
import { Matcher } from "./matcher.ts";
import { Scraps } from "./scraps.ts";

/** Reads start small, since a volume to jump over often begins at once. */
const FIRST_CHUNK = 128 * KIB;
const CHUNK = MIB;
const MAX_DATA_EXTENTS = 4096;

/** From the first to the last sector that is not blank, going by a sample of each. */
function occupied(bytes: Uint8Array): Extent | undefined {
  const words = new Int32Array(
    bytes.buffer,
    bytes.byteOffset,
    bytes.length / 4,
  );
  const isBlank = (at: number) => (words[at] | words[at + 127]) === 0;
  let first = 0;
  let last = words.length - 128;
  while (first <= last && isBlank(first)) first += 128;
  while (last > first && isBlank(last)) last -= 128;
  return first > last
    ? undefined
    : { start: 4 * first, size: 4 * (last - first) + 512 };
}

/** As a source of bytes, it serves from the chunk in hand what it can. */
export class Sweeper implements ByteSource {
  readonly sizeBytes: number;
  readonly candidates: Candidates;
  readonly scraps: Scraps;
  /** Roughly where anything but zeros was seen. */
  readonly data: Extent[] = [];
  /** The candidates confirmed since this was last emptied. */
  readonly fresh: Candidate[] = [];
  readonly #reader: Reader;
  readonly #matcher: Matcher<(at: number) => void>;
  readonly #buffer = new Uint8Array(CHUNK);
  #chunk: Extent = { start: 0, size: 0 };
  /** The last answer about holes: none but holes from `from` up to `run`. */
  #known?: { readonly from: number; readonly run: Extent };

  constructor(reader: Reader, sectorSize: number) {
    this.#reader = reader;
    this.sizeBytes = reader.sizeBytes;
    this.candidates = new Candidates(this);
    this.scraps = new Scraps(this, sectorSize);
    this.#matcher = new Matcher([
      ...PROBES.flatMap((probe) =>
        probe.magics.map((magic) => ({
          magic,
          owner: (at: number) => {
            const superblock = probe.parse(readerAt(this, at), at);
            if (superblock) this.note(locate(this, probe, at, superblock));
          },
        }))
      ),
      {
        magic: { at: 0, bytes: SIGNATURE },
        owner: (at) => this.scraps.addHeader(at),
      },
      {
        magic: { at: 510, bytes: "\x55\xaa" },
        owner: (at) => this.scraps.addBootRecord(at),
      },
    ]);
  }

  read(offset: number, length: number): Uint8Array {
    const skip = offset - this.#chunk.start;
    if (skip >= 0 && skip + length <= this.#chunk.size) {
      return this.#buffer.subarray(skip, skip + length);
    }
    const unit = this.#reader.disk.sectorSize;
    const start = roundDown(offset, unit);
    const end = roundUp(offset + length, unit);
    // Under a flood of false leads the reader's cache only churns.
    const flooded = this.candidates.omitted > 0 && start >= 0 &&
      end <= this.sizeBytes;
    if (!flooded) return this.#reader.read(offset, length);
    const sectors = new Uint8Array(end - start);
    this.#reader.stream(start, sectors);
    return sectors.subarray(offset - start, offset - start + length);
  }

  note(sighting: Sighting | undefined): void {
    const candidate = sighting && this.candidates.add(sighting);
    if (candidate) this.fresh.push(candidate);
  }

  /** Searches `range`, yielding how far it has come after each chunk. */
  *sweep(range: Extent): Generator<number> {
    const unit = this.#reader.disk.sectorSize;
    const end = Math.min(roundUp(endOf(range), unit), this.sizeBytes);
    let at = roundDown(Math.max(range.start, 0), unit);
    for (let size = FIRST_CHUNK; at < end; size = Math.min(2 * size, CHUNK)) {
      const run = this.#nextData(at);
      at = Math.max(at, roundDown(run.start, unit));
      if (at >= end) break;
      const stop = Math.min(at + size, roundUp(endOf(run), unit), end);
      this.#search({ start: at, size: stop - at });
      yield at = stop;
    }
    yield Math.max(end, endOf(range));
  }

  /** The first run at or after `offset` that is neither a hole nor unrescued. */
  #nextData(offset: number): Extent {
    const known = this.#known;
    if (known && offset >= known.from && offset < endOf(known.run)) {
      return known.run;
    }
    const { disk, unrescued } = this.#reader;
    let run: Extent | undefined;
    for (let at = offset; !run && at < this.sizeBytes;) {
      const data = disk.nextData
        ? disk.nextData(at)
        : { start: at, size: this.sizeBytes - at };
      if (!data) break;
      [run] = gaps(data, unrescued);
      at = endOf(data);
    }
    run ??= { start: this.sizeBytes, size: 1 };
    this.#known = { from: offset, run };
    return run;
  }

  #search(chunk: Extent): void {
    const bytes = this.#buffer.subarray(0, chunk.size);
    this.#reader.stream(chunk.start, bytes);
    this.#chunk = chunk;
    this.#matcher.match(bytes, (examine, offset) => {
      if (chunk.start + offset >= 0) examine(chunk.start + offset);
    });
    const seen = occupied(bytes);
    if (seen) this.#noteData({ ...seen, start: chunk.start + seen.start });
  }

  #noteData(seen: Extent): void {
    const last = this.data.at(-1);
    const joins = last && (this.data.length >= MAX_DATA_EXTENTS ||
      (seen.start >= last.start && seen.start <= endOf(last)));
    if (!joins) return void this.data.push(seen);
    const start = Math.min(last.start, seen.start);
    const size = Math.max(endOf(last), endOf(seen)) - start;
    this.data[this.data.length - 1] = { start, size };
  }
}
