/** BitLocker as Vista, later Windows and To Go write it. */

import { hasMagic, u16, u32, u64 } from "../../base/bytes.ts";
import { decodeGuid } from "../../format/guid.ts";
import { isPowerOfTwo, text, windowsTime } from "../fields.ts";
import type { Facts, Probe, Read, Superblock } from "../probe.ts";

const SIGNATURE = "-FVE-FS-";
const GUID = "\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01";
const TO_GO_AT = 424;
const ENCRYPTED = 4;
const DESCRIPTION = 7;

/** To Go poses as FAT32, so that older systems can read its help files. */
export function isBitLockerToGo(boot: Uint8Array): boolean {
  return hasMagic(boot, TO_GO_AT, GUID);
}

function descriptionIn(block: Uint8Array): string {
  const end = Math.min(64 + u32(block, 64), block.length);
  for (let at = 112; at + 8 <= end && u16(block, at) >= 8;) {
    const entry = block.subarray(at, at += u16(block, at));
    if (u16(entry, 2) === DESCRIPTION) return text(entry, 8, 512, "utf-16le");
  }
  return "";
}

function metadataFacts(
  volume: Read,
  at: number,
  stated: number,
): Partial<Facts> | undefined {
  if (at === 0 || !hasMagic(volume(at, 8), 0, SIGNATURE)) return undefined;
  const block = volume(at, 2048);
  // Until all of it is encrypted, this counts only the part that is.
  const encrypted = u16(block, 10) === 2 ? u64(block, 16) : 0;
  const whole = u16(block, 12) === ENCRYPTED ? encrypted : 0;
  return {
    sizeBytes: Math.max(stated, whole) || undefined,
    minBytes: Math.max(encrypted, at),
    label: descriptionIn(block),
    uuid: decodeGuid(block, 80),
    created: windowsTime(block, 104),
  };
}

function parse(read: Read): Superblock | undefined {
  const boot = read(0, 512);
  const sectorSize = u16(boot, 11);
  if (!isPowerOfTwo(sectorSize, 512, 4096) || !isPowerOfTwo(boot[13], 1, 128)) {
    return undefined;
  }
  const toGo = isBitLockerToGo(boot);
  const vista = !toGo && boot[1] === 0x52;
  const places = vista
    ? [u64(boot, 56) * boot[13] * sectorSize]
    : [0, 8, 16].map((i) => u64(boot, (toGo ? 440 : 176) + i));
  const stated = sectorSize *
    (vista ? u64(boot, 40) + 1 : u16(boot, 19) || u32(boot, 32));
  const spare = vista ? stated - sectorSize : u16(boot, 50) * sectorSize;
  return {
    filesystem: "BitLocker",
    sizeBytes: stated || undefined,
    label: "",
    uuid: "",
    statedOffset: u32(boot, 28) * sectorSize,
    home: 0,
    asBackup: [spare],
    inspect(volume) {
      for (const at of places) {
        const facts = metadataFacts(volume, at, stated);
        if (facts) return facts;
      }
      const fatAt = u16(boot, 14) * sectorSize;
      return toGo && hasMagic(volume(fatAt, 3), 0, "\xf8\xff\xff")
        ? {}
        : undefined;
    },
  };
}

export const bitlocker: Probe = {
  magics: [{ at: 3, bytes: SIGNATURE }, { at: TO_GO_AT, bytes: GUID }],
  homes: [0],
  landmark: "metadata",
  parse,
};
