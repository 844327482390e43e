/** Boot loaders that a board's ROM, or an MBR's code, reads from a fixed place. */

import { hasMagic } from "../base/bytes.ts";
import { type Extent, overlaps } from "../base/extent.ts";
import { KIB } from "../base/units.ts";
import type { ByteSource } from "../disk/disk.ts";

export interface Loader {
  readonly name: string;
  /** The byte at which it starts. */
  readonly offset: number;
}

type Signature = [name: string, offset: number, at: number, magic: string];

const SIGNATURES: readonly Signature[] = [
  ["GRUB core image", 512, 0, "\x52\x56\xbe\x1b\x81"],
  ["GRUB core image", 512, 0, "\x52\xe8\x28\x01\x74"],
  ["GRUB core image", 512, 0, "\x52\xbf\xf4\x81\x66"],
  ["Amlogic boot loader", 512, 16, "@AML"],
  ...[KIB, 32 * KIB, 33 * KIB].flatMap((offset) =>
    ["\x40", "\x41", "\x43"].map((version): Signature => [
      "i.MX boot loader",
      offset,
      0,
      `\xd1\x00\x20${version}`,
    ])
  ),
  ["Allwinner boot loader (eGON)", 8 * KIB, 4, "eGON.BT0"],
  ["Allwinner boot loader (TOC0)", 8 * KIB, 0, "TOC0.GLH"],
  ["Rockchip boot loader", 32 * KIB, 0, "\x3b\x8c\xdc\xfc"],
  ["Rockchip boot loader", 32 * KIB, 0, "RKNS"],
  ["Allwinner boot loader (eGON)", 128 * KIB, 4, "eGON.BT0"],
  ["TI boot loader", 128 * KIB, 20, "CHSETTINGS"],
];

/** A known loader that starts within these bytes. */
export function loaderIn(
  source: ByteSource,
  bytes: Extent,
): Loader | undefined {
  const found = SIGNATURES.find(([, offset, at, magic]) =>
    overlaps(bytes, { start: offset, size: 1 }) &&
    hasMagic(source.read(offset, 32), at, magic)
  );
  return found && { name: found[0], offset: found[1] };
}
