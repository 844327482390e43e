/** LUKS 1 and 2, which record where their data starts but not where it ends. */

import { equal } from "../../base/bytes.ts";
import { KIB, MIB } from "../../base/units.ts";
import { parseGuid } from "../../format/guid.ts";
import { blanked, digest } from "../checksums.ts";
import { be16, be32, be64, isPowerOfTwo, text } from "../fields.ts";
import type { Probe, Read, Superblock } from "../probe.ts";

const SLOT_STATES = [0x00ac71f3, 0x0000dead];
const NAME = /^[\w:(),-]+$/;

type Specifics = Omit<Superblock, "filesystem" | "sizeBytes" | "uuid">;

function parseVersion1(header: Uint8Array): Specifics | undefined {
  const valid = header[0] === 0x4c && NAME.test(text(header, 8, 32)) &&
    SLOT_STATES.includes(be32(header, 208)) && be32(header, 108) <= 512;
  const minBytes = be32(header, 104) * 512;
  return valid ? { label: "", minBytes, home: 0 } : undefined;
}

function parseVersion2(read: Read, header: Uint8Array): Specifics | undefined {
  const size = be64(header, 8);
  const place = be64(header, 256);
  const isFirst = header[0] === 0x4c;
  if (!isPowerOfTwo(size, 16 * KIB, 4 * MIB)) return undefined;
  if (place !== (isFirst ? 0 : size)) return undefined;
  // Past this size the checksum costs more reading than it is worth.
  const hasJson = read(4096, 1)[0] === 0x7b;
  const area = hasJson ? read(0, Math.min(size, 64 * KIB)) : header;
  const json = text(area, 4096, area.length);
  const segment = /"type":\s*"crypt",\s*"offset":\s*"(\d{1,15})"/.exec(json);
  const unit = /"sector_size":\s*(512|1024|2048|4096)\b/.exec(json);
  return {
    label: text(header, 24, 48),
    minBytes: Math.max(2 * size, Number(segment?.[1] ?? 0)),
    granule: Number(unit?.[1] ?? 512),
    // A header that fails it still marks the start: its twin may be whole.
    checksummed: hasJson && equal(
      digest("sha256", blanked(area, 448, 64)),
      header.subarray(448, 480),
    ),
    home: isFirst ? 0 : undefined,
    asBackup: isFirst ? [] : [place],
  };
}

function parse(read: Read): Superblock | undefined {
  const header = read(0, 512);
  const version = be16(header, 6);
  const uuid = parseGuid(text(header, 168, 40));
  if (!uuid || !NAME.test(text(header, 72, 32))) return undefined;
  const specifics = version === 1
    ? parseVersion1(header)
    : version === 2 && parseVersion2(read, header);
  if (!specifics) return undefined;
  return {
    ...specifics,
    filesystem: "crypto_LUKS",
    version: `${version}`,
    sizeBytes: undefined,
    uuid,
  };
}

export const luks: Probe = {
  magics: [{ at: 0, bytes: "LUKS\xba\xbe" }, { at: 0, bytes: "SKUL\xba\xbe" }],
  homes: [0],
  parse,
};
