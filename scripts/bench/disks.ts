/** The disk images that the benchmark works on, made by sfdisk. */

import { output } from "../lib/process.ts";

/** A sparse image with a healthy table. */
export interface Image {
  readonly path: string;
  /** `10 GiB, 4 partitions`. */
  readonly title: string;
  /** Zeroes the primary entries. With the header gone too, parted gives up. */
  damage(): void;
  /** Throws unless the primary copy is back, with the same partitions. */
  assertRepaired(): void;
}

export function makeImage(
  folder: string,
  sizeGib: number,
  partitions: number,
): Image {
  const path = `${folder}/${sizeGib}.img`;
  const line = `,${Math.floor(sizeGib * 1024 / partitions) - 1}MiB,L\n`;
  const script = `label: gpt\n${line.repeat(partitions)}`;
  output(["truncate", `--size=${sizeGib}G`, path]);
  output([
    ...["sh", "-c", 'printf %s "$1" | sfdisk -q --no-tell-kernel "$2"'],
    ...["sh", script, path],
  ]);
  // sfdisk falls back on the backup without failing, but says that it did.
  const table = () => output(["sh", "-c", 'sfdisk -d "$1" 2>&1', "sh", path]);
  const healthy = table();
  return {
    path,
    title: `${sizeGib} GiB, ${partitions} partitions`,
    damage() {
      const sectors = ["bs=512", "seek=2", "count=32"];
      output([
        "dd",
        "if=/dev/zero",
        `of=${path}`,
        ...sectors,
        "conv=notrunc,fsync",
      ]);
    },
    assertRepaired() {
      if (table() !== healthy) throw new Error(`Not repaired:\n${table()}`);
    },
  };
}
