/** Listing and repairing a table, beside the tools that people use today. */

import type { Image } from "./disks.ts";
import {
  bytesRead,
  GPT,
  peakMemoryBytes,
  type Subject,
  timeSideBySide,
} from "./measure.ts";
import { duration, printTable, size, verdict } from "./report.ts";

const ROUNDS = 7;

/** The first command is ours. `DISK` stands for the image. */
function compare(
  title: string,
  method: string,
  images: readonly Image[],
  commands: readonly string[],
  around: (image: Image) => Partial<Subject> = () => ({}),
): void {
  const rows = images.flatMap((image) => {
    const replace = (word: string) =>
      word === "gpt" ? GPT : word.replace("DISK", image.path);
    const subjects = commands.map((line) => ({
      command: line.split(" ").map(replace),
      ...around(image),
    }));
    const costs = timeSideBySide(subjects, ROUNDS).map(({ seconds }, at) => [
      seconds,
      bytesRead(subjects[at], image.path),
      peakMemoryBytes(subjects[at]),
    ]);
    return costs.map((cost, at) => [
      at === 0 ? image.title : "",
      commands[at].split(" ")[0],
      ...[duration, size, size].flatMap((format, kind) => [
        format(cost[kind]),
        at === 0 ? "" : verdict(costs[0][kind], cost[kind]),
      ]),
    ]);
  });
  const against = (name: string) => [name, "Ours ÷ theirs"];
  printTable(
    title,
    `${method} Medians of ${ROUNDS} runs in turn.\n\n` +
      commands.map((line) => `    ${line}`).join("\n"),
    ["Disk", "Tool", ...["Time", "Read", "Peak memory"].flatMap(against)],
    rows,
  );
}

export function benchListing(images: readonly Image[]): void {
  compare(
    "Listing a healthy disk",
    "dd reads the first 34 sectors and does nothing with them.",
    images,
    [
      "gpt show DISK",
      "sgdisk -p DISK",
      "sfdisk -d DISK",
      "parted -s DISK print",
      "testdisk /list DISK",
      "dd if=DISK of=/dev/null bs=17k count=1",
    ],
  );
}

export function benchRepair(images: readonly Image[]): void {
  compare(
    "Repairing a wiped primary entry array",
    "Each repair is checked with sfdisk. The target is at most a sixth (0.167×) of sgdisk's time, most of which is a one-second sleep. Only gpt saves an undo journal.",
    images,
    [
      "gpt recover DISK",
      "sgdisk -g DISK",
      "sfdisk --relocate gpt-bak-std DISK",
      "parted -s --fix DISK disk_set pmbr_boot off",
    ],
    (image) => ({ prepare: image.damage, verify: image.assertRepaired }),
  );
}
