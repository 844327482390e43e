import { endOf, type Extent, gaps, merged, overlaps } from "../base/extent.ts";
import { MIB, roundDown } from "../base/units.ts";
import type { ByteSource, Disk } from "./disk.ts";

const CACHE_BYTES = 16 * MIB;

/**
 * All reading goes through here, so that a dying disk is treated gently: what
 * was read is remembered, and a sector that failed is recorded, reads as zeros
 * and is not tried again.
 */
export class Reader implements ByteSource {
  readonly disk: Disk;
  readonly sizeBytes: number;
  /** How much has been asked of the disk. */
  bytesRead = 0;
  readonly #unit: number;
  readonly #cache = new Map<number, Uint8Array>();
  readonly #unrescued: readonly Extent[];
  #failed: Extent[] = [];

  /** `unrescued` is the bytes of an image that hold nothing from its source. */
  constructor(disk: Disk, unrescued: readonly Extent[] = []) {
    this.disk = disk;
    this.#unit = disk.sectorSize;
    this.sizeBytes = roundDown(disk.sizeBytes, this.#unit);
    this.#unrescued = merged(unrescued);
  }

  /** The bytes that were tried and failed, in order. */
  get failed(): readonly Extent[] {
    return this.#failed;
  }

  /** The bytes that a mapfile says were never rescued, in order. */
  get unrescued(): readonly Extent[] {
    return this.#unrescued;
  }

  /** False if any of these bytes failed to read so far, or was never rescued. */
  isKnown(offset: number, length: number): boolean {
    const range = { start: offset, size: length };
    const hits = (extent: Extent) => overlaps(extent, range);
    return !this.#failed.some(hits) && !this.#unrescued.some(hits);
  }

  read(offset: number, length: number): Uint8Array {
    const bytes = this.#readCached(offset, length);
    this.#blankUnrescued(offset, bytes);
    return bytes;
  }

  /** What lies there whatever a mapfile says, or undefined if it cannot be read. */
  stored(offset: number, length: number): Uint8Array | undefined {
    const bytes = this.#readCached(offset, length);
    const range = { start: offset, size: length };
    return this.#failed.some((bad) => overlaps(bad, range)) ? undefined : bytes;
  }

  /**
   * Fills `buffer` with large reads and keeps none of it, for searches.
   * The range is whole sectors within the disk.
   */
  stream(offset: number, buffer: Uint8Array): void {
    this.#fill(offset, buffer, false);
    this.#blankUnrescued(offset, buffer);
  }

  /** Records what the writer has written and read back. */
  remember(offset: number, bytes: Uint8Array): void {
    const range = { start: offset, size: bytes.length };
    this.#failed = this.#failed.flatMap((bad) => gaps(bad, [range]));
    this.#keep(offset, bytes.slice());
  }

  #keep(offset: number, bytes: Uint8Array): void {
    if (this.#cache.size * this.#unit > CACHE_BYTES) this.#cache.clear();
    for (let at = 0; at < bytes.length; at += this.#unit) {
      this.#cache.set(offset + at, bytes.subarray(at, at + this.#unit));
    }
  }

  #readCached(offset: number, length: number): Uint8Array {
    const result = new Uint8Array(length);
    const end = Math.min(offset + length, this.sizeBytes);
    for (let at = roundDown(Math.max(offset, 0), this.#unit); at < end;) {
      let piece = this.#cache.get(at);
      if (!piece) {
        let stop = at + this.#unit;
        while (stop < end && !this.#cache.has(stop)) stop += this.#unit;
        piece = new Uint8Array(stop - at);
        this.#fill(at, piece, this.disk.kind === "device");
        this.#keep(at, piece);
      }
      const skip = Math.max(0, offset - at);
      result.set(piece.subarray(skip, end - at), at + skip - offset);
      at += piece.length;
    }
    return result;
  }

  #fill(offset: number, buffer: Uint8Array, singly: boolean): void {
    const range = { start: offset, size: buffer.length };
    if (!this.isKnown(offset, buffer.length)) buffer.fill(0);
    for (const run of gaps(range, this.#failed)) {
      const part = buffer.subarray(run.start - offset, endOf(run) - offset);
      if (!singly && run.size > this.#unit && this.#try(run.start, part)) {
        continue;
      }
      for (let at = 0; at < part.length; at += this.#unit) {
        const sector = part.subarray(at, at + this.#unit);
        if (this.#try(run.start + at, sector)) continue;
        sector.fill(0);
        const bad = { start: run.start + at, size: this.#unit };
        this.#failed = merged([...this.#failed, bad]);
      }
    }
  }

  #try(offset: number, buffer: Uint8Array): boolean {
    this.bytesRead += buffer.length;
    try {
      this.disk.readInto(offset, buffer);
      return true;
    } catch {
      return false;
    }
  }

  #blankUnrescued(offset: number, bytes: Uint8Array): void {
    for (const lost of this.#unrescued) {
      if (!overlaps(lost, { start: offset, size: bytes.length })) continue;
      bytes.fill(0, Math.max(0, lost.start - offset), endOf(lost) - offset);
    }
  }
}
