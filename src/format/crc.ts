import { crc32 } from "node:zlib";

export { crc32 };

const POLYNOMIAL = 0xedb88320;

/**
 * The one bit whose flip would change the CRC-32 of `length` bytes from
 * `actual` to `wanted`, numbered from bit 0 of byte 0.
 *
 * A CRC is linear, so the difference depends only on how far the bit is from
 * the end, and each step back is one more turn of the shift register.
 */
export function locateFlippedBit(
  length: number,
  actual: number,
  wanted: number,
): number | undefined {
  const difference = (actual ^ wanted) | 0;
  let register = 1;
  for (let bit = length * 8 - 1; bit >= 0; bit--) {
    register = (register >>> 1) ^ (register & 1 ? POLYNOMIAL : 0);
    if (register === difference) return bit;
  }
  return undefined;
}

/** A copy of `bytes` with one bit flipped. */
export function withBitFlipped(bytes: Uint8Array, bit: number): Uint8Array {
  const result = bytes.slice();
  result[bit >>> 3] ^= 1 << (bit & 7);
  return result;
}
