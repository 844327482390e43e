/** Sizes as gpt(8) rounds them. */

function scale(value: bigint, limit: bigint): [rounded: bigint, unit: string] {
  let hundredths = value * 100n;
  let unit = 0;
  for (; hundredths >= limit && unit < 6; unit++) hundredths /= 1024n;
  return [(hundredths + 50n) / 100n, "BKMGTPE"[unit]];
}

/** At most three digits: `512K`. */
export function shortSize(count: number, unitBytes: number = 1): string {
  return scale(BigInt(count) * BigInt(unitBytes), 99950n).join("");
}

/** At most five digits: `4575 K`. */
export function longSize(count: number, unitBytes: number = 1): string {
  return scale(BigInt(count) * BigInt(unitBytes), 9999950n).join(" ");
}
