import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { Sandbox } from "../testdata/cli.ts";
import { extentsOf, sfdiskImage, sfdiskTable } from "../testdata/mbr_disks.ts";

function gptImage(box, types) {
  const rows = types.map((type, n) => `${2048 + 8192 * n},6144,${type}`);
  sfdiskImage(box, "disk", 65536, ["label: gpt", ...rows].join("\n"));
  return extentsOf(sfdiskTable(box, "disk").partitions);
}

Deno.test("to-mbr leaves an MBR that sfdisk accepts, and nothing of the GPT", () => {
  using box = new Sandbox();
  const extents = gptImage(box, [
    "L",
    "S",
    "EBD0A0A2-B9E5-4433-87C0-68B6B72699C7",
    "R",
    "V",
    "L",
  ]);
  box.must(["mkfs.fat", "--offset", 18432, "disk", 3072]);
  const before = box.read("disk");
  assert.equal(
    box.ok("to-mbr", "-a", 1, "-t", "6=0xda", "disk"),
    "disk: Converted to an MBR with 6 partitions, 3 of them logical\n" +
      "disk: Partition numbers change: 4 becomes 5, 5 becomes 6 and 6 becomes 7\n",
  );
  const { label, partitions } = sfdiskTable(box, "disk");
  assert.equal(label, "dos");
  assert.deepEqual(extentsOf(partitions), extents);
  assert.deepEqual(partitions.map(({ type }) => type), [
    "83",
    "82",
    "1",
    "fd",
    "8e",
    "da",
  ]);
  assert.equal(partitions[0].bootable, true);
  assert.match(box.must(["sfdisk", "-V", "disk"]), /No errors detected/);
  assert.equal(box.json("to-mbr", "disk").error.code, "has-mbr");

  const converted = box.read("disk");
  box.write("blanked", 0, converted.fill(0, 0, 512));
  assert.equal(box.gpt("recover", "blanked").code, 1);
  box.ok("undo", "disk");
  assert.deepEqual(box.read("disk"), before);
});

Deno.test("to-mbr names a type that an MBR lacks, and the way out works", () => {
  using box = new Sandbox();
  gptImage(box, ["L", "FE3A2A5D-4F32-41A7-B725-ACCC3285A309"]);
  const before = box.read("disk", 0, MIB);
  const { code, stderr } = box.gpt("to-mbr", "disk");
  assert.equal(code, 1);
  assert.match(stderr, /Partition 2 \(ChromeOS kernel\)/);
  assert.match(
    box.gpt("to-mbr", "-t", "2=ee", "disk").stderr,
    /Expected a type other/,
  );
  assert.match(box.gpt("to-mbr", "-a", 3, "disk").stderr, /no partition 3/);
  assert.deepEqual(box.read("disk", 0, MIB), before);
  box.ok("to-mbr", .../--type [^,]+/.exec(stderr)[0].split(" "), "disk");
  assert.equal(sfdiskTable(box, "disk").partitions[1].type, "da");
});
