/** The accidents of the rescue guide, each rescued by following what gpt prints. */

import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { Sandbox } from "../testdata/cli.ts";

const HOME = 25 * MIB;

/** root and home, with a file in home, and room to spare behind it. */
function dataDisk(box, homeMib = 16) {
  const disk = box.truncate("disk.img", 64 * MIB);
  const script =
    "label: gpt\nstart=2048, size=24M, name=root\nsize=32M, name=home\n";
  box.must(["sfdisk", "-q", "--no-tell-kernel", disk], { stdin: script });
  Deno.mkdirSync(box.path("files"));
  Deno.writeTextFileSync(box.path("files/thesis"), "the only copy");
  box.must(["mkfs.ext4", "-qF", "-E", `offset=${MIB}`, disk, "24M"]);
  box.must([
    "mkfs.ext4",
    "-qF",
    "-d",
    "files",
    "-E",
    `offset=${HOME}`,
    disk,
    `${homeMib}M`,
  ]);
  return disk;
}

/** Runs the first gpt command that `args` prints and `pattern` matches. */
function follow(box, args, pattern) {
  const { stdout, stderr } = box.gpt(...args);
  const command = (stdout + stderr).match(/\bgpt [^\n:]*\.img$/gm)?.find((
    line,
  ) => pattern.test(line));
  assert.ok(command, stdout + stderr);
  const result = box.gpt(...command.split(" ").slice(1));
  assert.equal(result.code, 0, result.stderr);
}

/** The disk is healthy, and another tool's reading of it leads to the file. */
function assertRescued(box, disk, sectorSize = 512) {
  box.ok("-s", sectorSize, "check", disk);
  const listing = box.must([
    "fdisk",
    "-b",
    sectorSize,
    "-l",
    "-o",
    "Start",
    disk,
  ]);
  const start = Number(listing.trim().split("\n").at(-1)) * sectorSize;
  assert.equal(
    box.must(["debugfs", "-R", "cat thesis", `${disk}?offset=${start}`]),
    "the only copy",
  );
}

Deno.test("an image flashed to a larger card", () => {
  using box = new Sandbox();
  const disk = box.truncate(dataDisk(box), 200 * MIB);
  follow(box, ["check", disk], /recover/);
  assert.match(box.ok("resize", "-i", 2, disk), /resized: 51200 358367/);
  assertRescued(box, disk);
});

for (
  const [kind, options] of Object.entries({
    "an MBR": ["-append_partition", 2, "0xef", "efi.bin"],
    "a GPT": [
      "-append_partition",
      2,
      "0xef",
      "efi.bin",
      "-appended_part_as_gpt",
    ],
  })
) {
  Deno.test(`an ISO with ${kind} written over a data disk`, () => {
    using box = new Sandbox();
    const disk = dataDisk(box);
    box.truncate("efi.bin", 2 * MIB);
    box.must([
      "xorriso",
      "-as",
      "mkisofs",
      "-o",
      "live.iso",
      ...options,
      "files",
    ]);
    box.write(disk, 0, box.read("live.iso"));
    assert.equal(box.json("recover", disk).error.code, "iso-image");
    follow(box, ["check", disk], /--from backup/);
    assertRescued(box, disk);
  });
}

Deno.test("wipefs -a on the wrong disk", () => {
  using box = new Sandbox();
  const disk = dataDisk(box);
  const before = box.must(["sha256sum", disk]);
  box.must(["wipefs", "--all", "--force", disk]);
  follow(box, ["check", disk], /recover/);
  assert.equal(box.must(["sha256sum", disk]), before);
});

Deno.test("a disk moved between USB enclosures", () => {
  using box = new Sandbox();
  const disk = dataDisk(box);
  for (const sectorSize of [4096, 512]) {
    follow(box, ["-s", sectorSize, "check", disk], /recover/);
    assertRescued(box, disk, sectorSize);
  }
});

Deno.test("a clone onto a smaller disk that holds every partition", () => {
  using box = new Sandbox();
  const disk = box.truncate(dataDisk(box), 60 * MIB);
  follow(box, ["check", disk], /recover/);
  assertRescued(box, disk);
});

Deno.test("a clone onto a smaller disk that holds only the last volume", () => {
  using box = new Sandbox();
  const disk = box.truncate(dataDisk(box), 48 * MIB);
  assert.match(box.gpt("recover", disk).stderr, /ends earlier, and is whole/);
  follow(box, ["check", disk], /resize/);
  assertRescued(box, disk);
});

Deno.test("a clone that has lost the end of a volume says so", () => {
  using box = new Sandbox();
  const disk = box.truncate(dataDisk(box, 32), 48 * MIB);
  assert.match(box.gpt("recover", disk).stderr, /is 9 MiB too long/);
});

Deno.test("a partition deleted by mistake", () => {
  using box = new Sandbox();
  const disk = dataDisk(box);
  box.must(["sfdisk", "-q", "--no-tell-kernel", "--delete", disk, 2]);
  follow(box, ["check", disk], /scan/);
  follow(box, ["scan", disk], /--pick/);
  assertRescued(box, disk);
});

Deno.test("a board's loader written over the table", () => {
  using box = new Sandbox();
  const disk = dataDisk(box);
  const loader = new TextEncoder().encode(
    "\0\0\0\0eGON.BT0".padEnd(32768, "x"),
  );
  box.write(disk, 8192, loader);
  follow(box, ["check", disk], /table/);
  assertRescued(box, disk);
  assert.deepEqual(box.read(disk, 8192, loader.length), loader);
});
