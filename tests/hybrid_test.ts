import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { usedRecords } from "../src/format/mbr.ts";
import { Sandbox } from "../testdata/cli.ts";
import { noise } from "../testdata/disks.ts";

function prepared() {
  const box = new Sandbox();
  box.truncate("disk", 8 * MIB);
  box.ok("create", "disk");
  const partitions = ["ef00", "8300", "0700", "8200"]
    .flatMap((type, n) => ["-n", `${n + 1}:0:+1M`, "-t", `${n + 1}:${type}`]);
  box.must(["sgdisk", ...partitions, "disk"]);
  box.write("disk", 0, noise(446));
  return box;
}

function records(box) {
  return usedRecords(box.read("disk", 0, 512))
    .map(({ status, type, start, size }) => [status, type, start, size]);
}

Deno.test("hybrid writes the records that sgdisk does, and --clear takes them away", () => {
  using box = prepared();
  const [before, protective] = [box.read("disk"), records(box)];
  box.must(["sgdisk", "-h", "2:3:4", "disk"]);
  const theirs = records(box);
  box.write("disk", 0, before);

  assert.match(
    box.ok("hybrid", "-i", "2,3", "-i", 4, "disk"),
    /Partition 4 mirrored/,
  );
  assert.deepEqual(records(box), theirs);
  assert.equal(box.json("check", "disk").healthy, true);
  assert.deepEqual(box.read("disk", 0, 446), noise(446));
  assert.deepEqual(box.read("disk").subarray(512), before.subarray(512));

  box.ok("hybrid", "--clear", "disk");
  assert.deepEqual(records(box), protective);
  assert.deepEqual(box.read("disk", 0, 446), noise(446));
  assert.equal(box.json("hybrid", "--clear", "disk").written, false);
});

Deno.test("hybrid sets the active record, a type and the order, and to-mbr keeps them", () => {
  using box = prepared();
  box.ok(
    "hybrid",
    "-i",
    "3,1",
    "-a",
    1,
    "-t",
    "1=0c",
    "--protective-last",
    "disk",
  );
  const first = [0x80, 0x0c, 2048, 2048];
  assert.deepEqual(records(box), [[0, 7, 6144, 2048], first, [
    0,
    0xee,
    1,
    2047,
  ]]);
  assert.equal(box.json("check", "disk").healthy, true);
  assert.equal(box.gpt("to-mbr", "disk").code, 0);
  assert.deepEqual(records(box)[0], first);
});

Deno.test("hybrid --clear tells of a record that the GPT does not have", () => {
  using box = prepared();
  box.ok("hybrid", "-i", 2, "disk");
  box.write("disk", 474, Uint8Array.of(1));
  assert.match(
    box.gpt("hybrid", "--clear", "disk").stderr,
    /record 2 \(type 0x83, sectors 4096-6144\) matches no GPT entry/,
  );
});

Deno.test("hybrid refuses what it cannot mirror, and writes nothing", () => {
  using box = prepared();
  const before = box.read("disk");
  for (
    const [options, code] of [
      ["-i 1,2,3,4", "too-many-partitions"],
      ["-i 9", "no-partition"],
      ["-i 1 -a 2", "no-partition"],
      ["-i 1,,2", "usage"],
      ["-i 1 --clear", "usage"],
      ["-a 1", "usage"],
    ]
  ) {
    assert.equal(
      box.json("hybrid", ...options.split(" "), "disk").error.code,
      code,
    );
  }
  assert.deepEqual(box.read("disk"), before);
});
