/** Every flag of the commands that place partitions and tables. */

import assert from "node:assert/strict";
import { isZero, u32 } from "../src/base/bytes.ts";
import { exists, SHARED } from "../testdata/cli.ts";
import { noise } from "../testdata/disks.ts";
import { blank, EFI, empty, FFS, guidAt, two } from "../testdata/gpt8.ts";

const MBR = "label: dos\nstart=2048, size=4096, type=83\n";
const sfdisk = (box, script) =>
  box.must(["sfdisk", "-q", "--no-reread", "--no-tell-kernel", "d"], {
    stdin: script,
  });

Deno.test("create writes gpt(8)'s protective record, active with -A", () => {
  using box = blank();
  box.says("create -A");
  assert.equal(
    box.read("d", 446, 66).toHex(),
    `80000200eefeffff0100000000280000${"00".repeat(48)}55aa`,
  );
  box.refuses("create -f", "Device already contains a GPT, destroy it first");
});

Deno.test("create -p sets the entry count, which a tiny disk cuts down", async () => {
  for (
    const [sectors, wanted, entryCount, firstUsable] of [
      [10241, 5, 5, 4],
      [10241, 1000, 1000, 252],
      [6, 128, 4, 3],
    ]
  ) {
    using box = blank(sectors);
    box.says(`create -p ${wanted}`);
    assert.partialDeepStrictEqual(await box.table(), {
      entryCount,
      firstUsable,
      lastUsable: sectors - firstUsable,
    });
  }
  using box = blank(5);
  box.refuses("create", "Need 6 sectors, we have 5");
  box.truncate("d", 5000);
  box.refuses(
    "create",
    "Media size (5000) is not a multiple of sector size (512)",
  );
});

Deno.test("create -P writes no backup, and edits then refuse", () => {
  using box = blank();
  box.refuses("add", "No primary GPT header; run create or recover");
  box.says("create -P");
  assert.ok(isZero(box.read("d", 10208 * 512, 33 * 512)));
  box.refuses("add", "No secondary GPT header; run recover");
});

Deno.test("create needs -f for an MBR, and keeps its boot code", async () => {
  using box = blank();
  sfdisk(box, MBR);
  box.write("d", 0, noise(444));
  assert.match(box.refuses("create", "Device contains a MBR"), /gpt migrate d/);
  box.says("create -f");
  assert.deepEqual(box.read("d", 0, 444), noise(444));
  assert.partialDeepStrictEqual(await box.table(), { scheme: "gpt" });
});

Deno.test("create names a whole-disk volume, and -f leaves none of it showing", () => {
  for (
    const [name, ...mkfs] of [["ext4", "mkfs.ext4", "-q"], ["vfat", "mkfs.fat"]]
  ) {
    using box = blank();
    box.must([...mkfs, "d"]);
    box.refuses("create", `Device contains a whole-disk ${name} volume`);
    box.says("create -f");
    assert.ok(isZero(box.read("d", 0, 446)));
    assert.match(box.ok("show", "d"), /PMBR/);
  }
});

Deno.test("add follows -a, -b, -i, -l, -s and -t", async () => {
  using box = await empty();
  box.says("add -a 4k -b 35 -s 9", `Partition 1 added: ${FFS} 40 16`);
  box.says("add -i 7 -l boot -t EF00", `Partition 7 added: ${EFI} 34 6`);
  box.says(
    `add -a 1m -t ${EFI.toUpperCase()}`,
    `Partition 2 added: ${EFI} 2048 6144`,
  );
  box.says("add -b 1k -s 8K", `Partition 3 added: ${FFS} 1024 16`);
  assert.deepEqual(await box.each("label"), ["", "", "", "boot"]);
  assert.deepEqual(await box.each("guid"), [1, 2, 3, 7].map(guidAt));
});

Deno.test("add gives gpt(8)'s errors", async () => {
  using box = await blank().prepare("create -p 2", "add -s 10");
  const noSpace = "Not enough space available on device";
  box.refuses("add -i 3", "index 3 out of range (2 max)");
  box.refuses("add -i 1", "Entry at index 1 is not free");
  box.refuses("add -s 1e", noSpace);
  box.refuses("add -a 8m", `${noSpace} for an aligned partition`);
  box.refuses(
    "add -s 100b",
    "Size (0x64) must be a multiple of sector size (0x200)",
  );
  box.refuses(
    "add -a 100",
    "Alignment (0x64) must be a multiple of sector size (0x200)",
  );
  assert.match(
    box.refuses("add -t linux-dta", "Can't parse uuid/type `linux-dta'"),
    /Did you mean: linux-data/,
  );
  await box.prepare("add -s 10");
  box.refuses("add", "No available table entries");
});

Deno.test("remove clears the type alone, or with --erase the entry", async () => {
  using box = await two();
  const entries = box.read("d", 1024, 256);
  box.says("remove -i 1", "Partition 1 removed");
  assert.deepEqual(box.read("d", 1024, 256), entries.fill(0, 0, 16));
  box.says("remove --erase -a", "Partition 2 removed");
  assert.deepEqual(box.read("d", 1024, 256), entries.fill(0, 128));
});

Deno.test("resize follows -i, -b, -s, -a and -q", async () => {
  using box = await two();
  box.says("resize -i 2 -s 1m", "Partition 2 resized: 1058 2048");
  box.says(
    "resize -b 1058 -i 1 -s 4096 -a 1m",
    "Partition 2 resized: 1058 4096",
  );
  box.says("resize -i 2 -a 1m", "Partition 2 resized: 1058 8192");
  box.refuses(
    "resize -i 2 -s 9151",
    "Can't expand map, not enough space in the next map after it",
  );
  box.says("resize -i 2", "Partition 2 resized: 1058 9150");
  assert.partialDeepStrictEqual(box.gpt("resize", "-i", 2, "d"), {
    code: 0,
    stdout: "",
    stderr: "gpt: d: partition does not need resizing\n",
  });
  box.says("resize -i 2 -q");
  box.refuses(
    "resize -i 1 -s 1025",
    "Can't expand map, next map after it in use",
  );
  box.refuses("resize -i 2 -a 1m", "Can't coalesce 9150 <= 8192");
  box.refuses("resize -b 35", "Entry not specified");
  box.refuses("resize -i 3", "Entry at index 3 is unused");
  box.refuses("resize -i 129", "Index 129 out of range (128 max)");
});

Deno.test("resize warns before it cuts a file system short", async () => {
  using box = await two();
  box.must(["mkfs.ext4", "-q", "-E", `offset=${1058 * 512}`, "d", "4096k"]);
  box.says("resize -i 2 -s 4m", "Partition 2 resized: 1058 8192");
  const { code, stderr } = box.gpt("resize", "-i", 2, "-s", 8191, "d");
  assert.equal(code, 0);
  assert.match(
    stderr,
    /ext4 of 4 MiB \(8192 sectors\), which 8191 sectors cut/,
  );
});

Deno.test("resizedisk follows -s and -q, and a disk that has shrunk", async () => {
  using box = await two();
  box.refuses("resizedisk -s 1", "New size 512 too small");
  box.refuses(
    "resizedisk -s 10242",
    "specified number of sectors 10241 is larger then the disk 10240",
  );
  box.refuses(
    "resizedisk -s 10240",
    "Not enough space at 10239 for secondary GPT table",
  );
  assert.equal(
    box.gpt("resizedisk", "d").stderr,
    "gpt: d: Device is already the specified size\n",
  );
  box.says("resizedisk -q");

  await box.prepare("resize -i 2 -s 100");
  box.says("resizedisk -s 4m", "Moving secondary GPT header");
  assert.ok(isZero(box.read("d", 10240 * 512, 512)));
  assert.equal(u32(box.read("d", 458, 4), 0), 8191);
  box.truncate("d", 4096 * 512);
  assert.partialDeepStrictEqual(box.gpt("resizedisk", "d"), {
    code: 0,
    stdout: "d: Creating new secondary GPT header\n",
    stderr: "gpt: d: No secondary GPT table\n",
  });
  box.truncate("d", 5000 * 512);
  box.says("resizedisk -q");
  assert.partialDeepStrictEqual(await box.table(), {
    lastUsable: 4966,
    damaged: false,
  });
  box.write("d", 0, new Uint8Array(512));
  box.refuses("resizedisk", "No valid PMBR found");
});

Deno.test("destroy leaves nothing to recover from, but can be undone", async () => {
  using box = await two();
  const before = box.read("d").toBase64();
  box.says("destroy -f");
  assert.ok(isZero(box.read("d")));
  box.refuses("destroy", "Device doesn't contain a GPT");
  box.ok("undo", "d");
  assert.ok(box.read("d").toBase64() === before);
});

Deno.test("destroy -r erases the primary header alone", async () => {
  using box = await two();
  const expected = box.read("d").fill(0, 512, 1024).toBase64();
  box.says("destroy -r");
  assert.ok(box.read("d").toBase64() === expected);
  await box.prepare("recover");
  box.write("d", 10240 * 512, new Uint8Array(512));
  box.refuses("destroy -r", "Recoverability not possible");
});

Deno.test("destroy --leftovers erases the GPT behind an MBR, and no live one", async () => {
  using box = await two();
  box.refuses("destroy --leftovers", /is no leftover/);
  using fresh = blank();
  sfdisk(fresh, MBR);
  box.write("d", 0, fresh.read("d", 0, 512));
  box.says("destroy --leftovers", "Leftover GPT erased");
  assert.ok(box.read("d").toBase64() === fresh.read("d").toBase64());
  box.says("destroy --leftovers", "No leftover GPT found");
});

Deno.test("table prints, shortens and moves the array; sort renumbers", async () => {
  using box = await blank().prepare(
    "create",
    "add -i 90 -b 2048 -s 8",
    "add -b 4096",
  );
  box.refuses("table --entries 56", /Partition 90 has no slot.*\n.*gpt sort/);
  box.says("sort", "Partition 90 is now 1", "Partition 1 is now 2");
  box.says("sort");
  box.says(
    "table --entries 56 --at 2000",
    "Table has 56 entries at sector 2000; usable sectors 2014-10225",
  );
  assert.ok(isZero(box.read("d", 1024, 32 * 512)));
  box.refuses("table --at 2040", /Partition 1 \(2048-2055\) would lie outside/);
  box.ok("table", "--at", 2, "--first-usable", 64, "d");
  assert.equal(
    box.ok("table", "d"),
    "Entries: 56 of 128 bytes\nPrimary array: 2-15\nUsable sectors: 64-10225\nBackup array: 10226-10239\n",
  );
});

Deno.test("each edit has a dry run, JSON and an undo", async () => {
  using box = await blank().prepare("create", "add -i 2 -b 100 -s 100");
  const start = box.read("d").toBase64();
  const commands = [
    "add -b 200 -s 9",
    "sort",
    "label -a -l x",
    "type -i 1 -T swap",
    "set -i 1 -a 7,9",
    "unset -i 1 -a 7",
    "uuid -a",
    "resize -i 2",
    "remove -i 2",
    "resizedisk -s 9000",
    "table --entries 64",
    "destroy",
    "create",
  ];
  for (const command of commands) {
    const words = ["-T5", ...command.split(" "), "d"];
    const before = box.read("d").toBase64();
    const planned = box.json("--dry-run", ...words);
    assert.ok(box.read("d").toBase64() === before, command);
    const done = box.json(...words);
    assert.deepEqual([planned.written, done.written], [false, true], command);
    assert.deepEqual([planned.steps, planned.after], [done.steps, done.after]);
  }
  for (const _ of commands) box.ok("undo", "d");
  assert.ok(box.read("d").toBase64() === start);
});

Deno.test("create names real RAID members, ISO images and foreign labels", {
  ignore: !exists(`${SHARED}/images`),
}, () => {
  for (
    const [image, named] of [
      ["filesystems/mdraid", /raid_member/],
      ["filesystems/isw-raid", /RAID member \(isw_raid_member/],
      ["tables/iso-hybrid-ipxe", /an ISO image/],
      ["tables/sun-label", /Sun disk label/],
    ]
  ) {
    using box = blank();
    box.must([
      "sh",
      "-c",
      'xz -dc "$0" > d',
      `${SHARED}/images/${image}.img.xz`,
    ]);
    const { code, stderr } = box.gpt("create", "d");
    assert.equal(code, 1);
    assert.match(stderr, named);
    const atEnd = /is a RAID member/.test(stderr);
    assert.equal(
      box.json("create", "-f", "--dry-run", "d").error?.code,
      atEnd ? "raid-member" : undefined,
    );
    assert.equal(box.json("create", "-f", "--force", "d").after.scheme, "gpt");
  }
});
