/** How fast scan is, how much it reads and how much memory it takes. */

import { createCipheriv } from "node:crypto";
import { GIB, MIB, TIB } from "../../src/base/units.ts";
import { output } from "../lib/process.ts";
import {
  GPT,
  peakMemoryBytes,
  type Subject,
  timeSideBySide,
} from "./measure.ts";
import { duration, printTable, ratio, size } from "./report.ts";

const MKFS = {
  ext4:
    "mkfs.ext4 -qF -T largefile4 -E nodiscard,lazy_itable_init,lazy_journal_init",
  ntfs: "mkfs.ntfs -FQq -p0 -H0 -S0",
  btrfs: "mkfs.btrfs -qfK",
  exfat: "mkfs.exfat",
};

/** Writes `bytes` from `next`, a MiB at a time. */
function fill(path: string, bytes: number, next: () => Uint8Array): string {
  using file = Deno.createSync(path);
  for (let done = 0; done < bytes; done += MIB) {
    for (let rest = next(); rest.length > 0;) {
      rest = rest.subarray(file.writeSync(rest));
    }
  }
  return path;
}

function randomImage(path: string, bytes: number): string {
  const key = new Uint8Array(16);
  const cipher = createCipheriv("aes-128-ctr", key, key);
  return fill(path, bytes, () => cipher.update(new Uint8Array(MIB)));
}

/** A sparse disk of these volumes, one after another from 1 MiB; `gap` is none. */
function volumeImage(
  path: string,
  parts: readonly (readonly [keyof typeof MKFS | "gap", number])[],
): string {
  let at = MIB;
  const scratch = `${path}.volume`;
  for (const [kind, bytes] of parts) {
    if (kind !== "gap") {
      output(["truncate", `--size=${bytes}`, scratch]);
      output([...MKFS[kind].split(" "), scratch]);
      // qemu-img copies only the data; dd would read every hole.
      output(["truncate", `--size=${at + bytes}`, path]);
      output([
        ...["qemu-img", "convert", "-n", "--target-is-zero", "-f", "raw"],
        ...["--target-image-opts", scratch],
        `driver=raw,offset=${at},size=${bytes},file.filename=${path}`,
      ]);
      Deno.removeSync(scratch);
    }
    at += bytes;
  }
  output(["truncate", `--size=${at + MIB}`, path]);
  return path;
}

/** Sectors that cycle through the first sectors of real volumes, each a false lead. */
function floodImage(path: string, bytes: number): string {
  const leads = (Object.keys(MKFS) as (keyof typeof MKFS)[]).flatMap((kind) => {
    const image = Deno.readFileSync(volumeImage(path, [[kind, 128 * MIB]]));
    Deno.removeSync(path);
    const at = MIB + { ext4: 1024, ntfs: 0, btrfs: 65536, exfat: 0 }[kind];
    return [...image.subarray(at, at + (kind === "ext4" ? 1024 : 512))];
  });
  const block = Uint8Array.from(
    { length: MIB },
    (_, i) => leads[i % leads.length],
  );
  return fill(path, bytes, () => block);
}

function scanOf(path: string, ...flags: string[]): Subject {
  return { command: [GPT, "scan", ...flags, path] };
}

/** What a scan says that it read, having found as many volumes as it should. */
function checkedScan(
  path: string,
  volumes: number,
  ...flags: string[]
): number {
  const result = JSON.parse(output([GPT, "scan", "--json", ...flags, path]));
  if (result.volumes.length !== volumes || result.conflicts.length > 0) {
    throw new Error(`Wrong layout: ${JSON.stringify(result.volumes)}`);
  }
  return result.bytesRead;
}

/** What the kernel counts as read from a loop device on `path` while `use` runs. */
function readThroughLoop(path: string, use: (device: string) => void): number {
  const device = output(["losetup", "--find", "--show", "-r", path]).trim();
  const stat = `/sys/block/${device.slice("/dev/".length)}/stat`;
  const count = () => 512 * +Deno.readTextFileSync(stat).trim().split(/ +/)[2];
  try {
    const before = count();
    use(device);
    return count() - before;
  } finally {
    output(["losetup", "--detach", device]);
  }
}

function deepRows(folder: string, scale: number): string[][] {
  const path = randomImage(`${folder}/random.img`, scale * 2 * GIB);
  const small = randomImage(`${folder}/small.img`, MIB);
  checkedScan(path, 0, "--deep");
  const [dd, deep, start] = timeSideBySide([
    { command: ["dd", `if=${path}`, "of=/dev/null", "bs=4M"] },
    scanOf(path, "--deep"),
    scanOf(small, "--deep"),
  ], scale === 1 ? 31 : 5).map(({ seconds }) => seconds);
  const memory = size(peakMemoryBytes(scanOf(path, "--deep")));
  Deno.removeSync(path);
  return [[
    `\`--deep\`, ${2 * scale} GiB of random data`,
    `${duration(deep - start)}; dd ${duration(dd)}`,
    `${ratio(dd, deep - start)} the speed of dd`,
    "0.5× or more",
    memory,
  ]];
}

function gapRows(folder: string, scale: number): string[][] {
  const [volume, gap] = [11 * scale * GIB, 20 * scale * GIB];
  const path = volumeImage(`${folder}/gap.img`, [
    ["ntfs", volume],
    ["ext4", volume],
    ["gap", gap],
    ["btrfs", volume],
    ["exfat", volume],
  ]);
  const title = `${64 * scale} GiB with a ${20 * scale} GiB gap`;
  const rows = [];
  if (Deno.uid() === 0) {
    let memory = 0;
    const read = readThroughLoop(path, (device) => {
      memory = peakMemoryBytes(scanOf(device));
    });
    rows.push([
      `${title}, loop device`,
      `read ${size(read)}`,
      `${ratio(read, gap)} the gap`,
      "1.05× or less",
      size(memory),
    ]);
  } else console.log("Not root, so the loop device is not measured.\n");

  checkedScan(path, 4);
  const [{ seconds }] = timeSideBySide([scanOf(path)], 5);
  const row = [`${title}, sparse file`, duration(seconds), "", ""];
  // TestDisk takes minutes, so it runs once, and only at the smaller size.
  if (scale === 1) {
    const began = performance.now();
    output(["testdisk", "/cmd", path, "partition_gpt,analyze,quicksearch"], {
      cwd: folder,
      env: { TERM: "vt100" },
      stdin: "null",
    });
    const theirs = (performance.now() - began) / 1000;
    row[1] += `; TestDisk ${duration(theirs)}`;
    row.splice(2, 2, `${ratio(theirs, seconds)} sooner`, "40× or more");
  }
  rows.push([...row, size(peakMemoryBytes(scanOf(path)))]);
  Deno.removeSync(path);
  return rows;
}

function quickRows(folder: string, tib: number): string[][] {
  const path = volumeImage(
    `${folder}/adjacent.img`,
    Array.from(
      { length: 2 * tib },
      (_, i) => [i % 2 ? "btrfs" : "ext4", TIB / 2],
    ),
  );
  const read = checkedScan(path, 2 * tib, "--quick");
  const memory = size(peakMemoryBytes(scanOf(path, "--quick")));
  const fromDevice = Deno.uid() === 0
    ? readThroughLoop(path, (device) => checkedScan(device, 2 * tib, "--quick"))
    : read;
  Deno.removeSync(path);
  return [[
    `\`--quick\`, ${tib} TiB of adjacent volumes`,
    `read ${size(fromDevice)}`,
    "",
    "under 64 MiB",
    memory,
  ]];
}

function floodRows(folder: string, scale: number): string[][] {
  const path = floodImage(`${folder}/flood.img`, scale * 128 * MIB);
  const began = performance.now();
  const memory = size(peakMemoryBytes(scanOf(path)));
  const seconds = (performance.now() - began) / 1000;
  Deno.removeSync(path);
  const title = `${size(scale * 128 * MIB)} of false signatures`;
  return [[title, duration(seconds), "", "", memory]];
}

/** `scales` multiply the sizes. At 10 it needs 20 GiB of scratch space. */
export function benchScan(
  folder: string,
  scales: readonly number[] = [1, 10],
): void {
  printTable(
    "Scan",
    "Times are medians of runs in turn, with the file in the cache and gpt's start-up taken off the first row. Memory must stay under 200 MB.",
    ["Disk", "Measured", "Ratio", "Target", "Peak memory"],
    scales.flatMap((scale) => [
      ...deepRows(folder, scale),
      ...gapRows(folder, scale),
      // The common file systems hold no file of 16 TiB or more.
      ...quickRows(folder, Math.min(4 * scale, 15)),
      ...floodRows(folder, scale),
    ]),
  );
}
