import assert from "node:assert/strict";
import { builtInBootCode } from "../src/boot/code.ts";
import { Sandbox } from "../testdata/cli.ts";
import { noise } from "../testdata/disks.ts";
import { sfdiskImage, sfdiskTable } from "../testdata/mbr_disks.ts";

function prepared() {
  const box = new Sandbox();
  sfdiskImage(
    box,
    "disk",
    16384,
    `label: gpt
    start=4096, size=100, name=twin, attrs="LegacyBIOSBootable GUID:60"
    start=2048, size=100, name=twin
    start=6144, size=100, name=last, attrs=LegacyBIOSBootable`,
  );
  box.write("disk", 0, noise(446));
  return box;
}

function attributes(box) {
  return sfdiskTable(box, "disk").partitions.map(({ attrs }) => attrs);
}

Deno.test("biosboot installs the code, keeps the signature, and marks one partition", () => {
  using box = prepared();
  assert.equal(
    box.ok("biosboot", "-i", 2, "disk"),
    "disk: Partition 2 marked as bootable\n",
  );
  assert.deepEqual(box.read("disk", 0, 440), builtInBootCode());
  assert.deepEqual(box.read("disk", 440, 6), noise(446).subarray(440));
  assert.deepEqual(attributes(box), [
    "GUID:60",
    "LegacyBIOSBootable",
    undefined,
  ]);
  assert.equal(box.json("check", "disk").healthy, true);
});

Deno.test("biosboot chooses by position among matches, and by -b only alone", () => {
  using box = prepared();
  const chosen = (...options) => {
    const { index, error } = box.json("biosboot", ...options, "disk");
    return index ?? error.message;
  };
  assert.equal(chosen("-L", "twin"), 2);
  assert.equal(chosen("-b", "6k"), 3);
  assert.equal(chosen("-b", 6144, "-i", 1), 1);
  assert.equal(chosen("-i", 4), "No bootable partition");
  assert.equal(chosen(), "No bootable partition");
});

Deno.test("biosboot -c takes a file of exactly 440 bytes", () => {
  using box = prepared();
  const before = box.read("disk");
  const attempt = () => box.gpt("biosboot", "-c", "code", "-i", 1, "disk");
  assert.match(
    attempt().stderr,
    /Can't open `code'.*\n.*Error reading bootcode/,
  );
  for (const size of [439, 441]) {
    box.truncate("code", size);
    assert.match(
      attempt().stderr,
      /`code' does not match the expected size 440\n/,
    );
  }
  assert.deepEqual(box.read("disk"), before);
  Deno.writeFileSync(box.path("code"), noise(440, 7));
  assert.equal(attempt().code, 0);
  assert.deepEqual(box.read("disk", 0, 440), noise(440, 7));
});

Deno.test("biosboot changes a hybrid MBR only under -H, and keeps its mirrors", () => {
  using box = prepared();
  box.ok("hybrid", "-i", 2, "-a", 2, "disk");
  const records = box.read("disk", 446, 66);
  assert.match(
    box.gpt("biosboot", "-i", 1, "disk").stderr,
    /No valid Protective MBR found/,
  );
  box.ok("-H", "biosboot", "-i", 1, "disk");
  assert.deepEqual(box.read("disk", 446, 66), records);
});
