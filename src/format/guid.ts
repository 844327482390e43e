/** GUIDs are lower-case `8-4-4-4-12` strings everywhere outside the codecs. */

export const NIL_GUID = "00000000-0000-0000-0000-000000000000";

/** Where new GUIDs come from: chance, or a timestamp for repeatable images. */
export type GuidSource = () => string;

// On disk the first three groups are little-endian.
const DISK_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

/** Formats 16 bytes in the order given, as file systems store their UUIDs. */
export function formatUuid(bytes: Uint8Array): string {
  return bytes.toHex().replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export function decodeGuid(bytes: Uint8Array, at: number): string {
  const ordered = new Uint8Array(16);
  for (let i = 0; i < 16; i++) ordered[i] = bytes[at + DISK_ORDER[i]];
  return formatUuid(ordered);
}

export function encodeGuid(guid: string): Uint8Array {
  const bytes = Uint8Array.fromHex(guid.replaceAll("-", ""));
  return Uint8Array.from(DISK_ORDER, (i) => bytes[i]);
}

/** The GUID that `text` spells in either case, if it spells exactly one. */
export function parseGuid(text: string): string | undefined {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(text)
    ? text.toLowerCase()
    : undefined;
}

export function randomGuid(): string {
  return crypto.randomUUID();
}

/** The seconds since 1970 that a version 1 GUID can express. */
export const TIMESTAMP_RANGE = { min: -12219292800, max: 103072857660 };

/** Version 1 GUIDs that count up from `seconds`, as NetBSD's `-T` makes them. */
export function timestampGuids(seconds: number): GuidSource {
  let ticks = BigInt(seconds - TIMESTAMP_RANGE.min) * 10_000_000n;
  return () => {
    const hex = (ticks++).toString(16).padStart(15, "0").slice(-15);
    return `${hex.slice(7)}-${hex.slice(3, 7)}-1${
      hex.slice(0, 3)
    }-8000-000000000000`;
  };
}

/** The values of `source` that are not in `taken`. */
export function avoiding(
  source: GuidSource,
  taken: Iterable<string>,
): GuidSource {
  const used = new Set(taken);
  return () => {
    let guid = source();
    while (used.has(guid)) guid = source();
    return guid;
  };
}
