import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { Sandbox } from "../testdata/cli.ts";
import { noise } from "../testdata/disks.ts";
import {
  bootRecord,
  disklabel,
  extentsOf,
  sfdiskImage,
  sfdiskTable,
} from "../testdata/mbr_disks.ts";
import {
  HAVE_TABLE_IMAGES,
  tableImages,
  unpackImage,
} from "../testdata/shared_images.ts";

const SCRIPT = "2048,2048,7\n4096,8192,5\n6144,1024,83\n10240,1024,82";

function starts(box) {
  return box.json("show", "disk").partitions.map((p) => [p.index, p.start]);
}

Deno.test("migrate is silent, keeps bytes 0-445, and undo takes it back", () => {
  using box = new Sandbox();
  sfdiskImage(box, "disk", 16384, SCRIPT);
  box.write("disk", 0, noise(440));
  const before = box.read("disk");
  assert.match(
    box.ok("migrate", "--dry-run", "disk"),
    /Before: MBR[^]*After: GPT/,
  );
  assert.deepEqual(box.read("disk"), before);

  assert.equal(box.ok("migrate", "disk"), "");
  assert.deepEqual(starts(box), [[1, 2048], [2, 6144], [3, 10240]]);
  assert.deepEqual(box.read("disk", 0, 446), before.subarray(0, 446));
  assert.equal(
    box.read("disk", 446, 16).toHex(),
    "00000200eefeffff01000000ff3f0000",
  );
  assert.match(box.must(["sgdisk", "-v", "disk"]), /No problems found/);
  assert.equal(box.gpt("check", "disk").code, 0);
  assert.match(box.gpt("migrate", "disk").stderr, /No MBR in disk to convert/);

  box.ok("undo", "disk");
  assert.deepEqual(box.read("disk"), before);
});

Deno.test("migrate honours -A, -p and --keep-numbers", () => {
  using box = new Sandbox();
  sfdiskImage(box, "disk", 16384, SCRIPT);
  const { converted } = box.json(
    "migrate",
    "-Ap",
    256,
    "--keep-numbers",
    "disk",
  );
  assert.deepEqual(converted[2], {
    index: 6,
    mbrIndex: 6,
    mbrType: "0x82",
    letter: null,
  });
  assert.deepEqual(starts(box), [[1, 2048], [5, 6144], [6, 10240]]);
  assert.equal(box.read("disk", 446, 1)[0], 0x80);
  assert.equal(sfdiskTable(box, "disk").firstlba, 66);
});

Deno.test("migrate refuses an unknown type, drops it with -f, and maps it on request", () => {
  using box = new Sandbox();
  sfdiskImage(box, "disk", 16384, "2048,100,da\n4096,100,83");
  const { code, stderr } = box.gpt("migrate", "disk");
  assert.equal(code, 1);
  assert.match(stderr, /^gpt: disk: unknown partition type \(218\)\n/);
  assert.match(
    box.gpt("migrate", "-f", "disk").stderr,
    /Partition 1 .* is left out/,
  );
  assert.deepEqual(starts(box), [[1, 4096]]);
  box.ok("undo", "disk");
  box.ok("migrate", .../--map-type \S+/.exec(stderr)[0].split(" "), "disk");
  assert.equal(
    box.json("show", "disk").partitions[0].typeName,
    "linux-reserved",
  );
  assert.match(
    box.gpt("migrate", "--map-type", "5=efi", "disk").stderr,
    /Expected/,
  );
});

Deno.test("migrate converts a NetBSD label that overruns its slice", () => {
  using box = new Sandbox();
  box.truncate("disk", 10241 * 512);
  box.write("disk", 0, bootRecord([[0xa9, 63, 1024]]));
  const unused = [[0, 63, 1024], [0, 0, 10241]];
  const rows = [[7, 63, 500], [1, 563, 1000], ...unused, [7, 1563, 1000], [
    8,
    2563,
    400,
  ]];
  box.write("disk", 64 * 512, disklabel(rows));
  const { code, stdout, stderr } = box.gpt("-T0", "migrate", "disk");
  assert.deepEqual([code, stdout, stderr], [
    0,
    "",
    'gpt: disk: Partition 5 unknown type MSDOS, using "Microsoft Basic Data"\n',
  ]);
  assert.deepEqual(starts(box), [[1, 63], [2, 563], [3, 1563], [4, 2563]]);
});

Deno.test("migrate names the way past a stale GPT, and that way works", () => {
  using box = new Sandbox();
  box.truncate("disk", 8 * MIB);
  box.must(["sgdisk", "-n", "1:0:+1M", "disk"]);
  box.write("disk", 0, bootRecord([[0x83, 4096, 100]]));
  const { error } = box.json("migrate", "disk");
  assert.equal(
    error.message,
    "Device already contains a GPT, destroy it first",
  );
  box.ok(...error.advice.at(-1).split(": gpt ")[1].split(" "));
  box.ok("migrate", "disk");
  assert.deepEqual(starts(box), [[1, 4096]]);
});

for (const [written, read] of [[4096, 512], [512, 4096]]) {
  Deno.test(`migrate rescales an MBR for ${written}-byte sectors at ${read}`, () => {
    using box = new Sandbox();
    box.truncate("disk", 48 * MIB);
    box.write(
      "disk",
      0,
      bootRecord([[0x83, MIB / written, 4 * MIB / written]]),
    );
    box.must(["mke2fs", "-qF", "-E", `offset=${MIB}`, "disk", "4M"]);
    const { findings, next } = box.json("-s", read, "check", "disk");
    assert.ok(findings.some(({ code }) => code === "sector-size"));
    assert.ok(
      next.some(({ command }) => command === `gpt -s ${read} migrate disk`),
    );
    assert.match(
      box.gpt("-s", read, "migrate", "disk").stderr,
      /covers the same bytes/,
    );
    assert.deepEqual(starts(box), [[1, MIB / read]]);
    box.ok("undo", "disk");
    box.ok("-s", written, "migrate", "disk");
    assert.deepEqual(starts(box), [[1, MIB / written]]);
  });
}

Deno.test("migrate gives byte offsets for an MBR that larger sectors cannot express", () => {
  using box = new Sandbox();
  box.truncate("disk", 48 * MIB);
  box.write("disk", 0, bootRecord([[0x83, 63, 8192]]));
  box.must(["mke2fs", "-qF", "-E", `offset=${63 * 512}`, "disk", "4M"]);
  const { error } = box.json("-s", 4096, "migrate", "disk");
  assert.equal(error.code, "wrong-sector-size");
  assert.match(error.advice[0], /4194304 bytes at byte 32256/);
});

Deno.test("migrate refuses a whole-disk FAT, but not an MBR written over one", () => {
  using box = new Sandbox();
  box.truncate("disk", 16 * MIB);
  box.must(["mkfs.fat", "disk"]);
  assert.equal(box.json("migrate", "disk").error.code, "whole-disk-volume");
  box.write(
    "disk",
    0,
    bootRecord([[0x83, 2048, 8192]], box.read("disk", 0, 446)),
  );
  assert.equal(box.json("migrate", "disk").error.code, "whole-disk-volume");
  box.must(["mke2fs", "-qF", "-E", `offset=${MIB},nodiscard`, "disk", "4M"]);
  assert.equal(box.json("migrate", "disk").written, true);
});

const REFUSED = {
  "mbr-freebsd-slice": ["overlap", "no-room-at-start"],
  "mbr-tiny": ["no-room"],
  "mbr-five-logicals": ["no-room"],
  "mbr-extended-no-ebr-head": ["broken-chain"],
  "bsd-slice-alone": ["no-mbr"],
  "no-table-ntfs": ["whole-disk-volume"],
  "iso-hybrid-ipxe": ["iso-image"],
  "iso-hybrid-memtest": ["iso-image"],
  "hybrid-two-ee-head": ["has-gpt"],
  "sun-label": ["no-mbr"],
};

function realDisk(box, name) {
  const image = tableImages().find((image) => image.name === name);
  return { ...image, file: unpackImage(box, image) };
}

for (const [name, codes] of Object.entries(REFUSED)) {
  Deno.test(`migrate refuses ${name}`, { ignore: !HAVE_TABLE_IMAGES }, () => {
    using box = new Sandbox();
    const { file } = realDisk(box, name);
    const before = box.read(file, 0, MIB);
    const { error, blockers = [error] } = box.json("migrate", file);
    assert.deepEqual(blockers.map(({ code }) => code), codes);
    assert.deepEqual(box.read(file, 0, MIB), before);
  });
}

Deno.test("migrate converts a Windows disk, and warns of what booting needs", {
  ignore: !HAVE_TABLE_IMAGES,
}, () => {
  using box = new Sandbox();
  const { file, partitions } = realDisk(box, "mbr-windows-head");
  const { code, stderr } = box.gpt("migrate", file);
  assert.equal(code, 0);
  assert.match(stderr, /PARTUUID[^]*no EFI system partition/);
  const table = sfdiskTable(box, file);
  assert.equal(table.label, "gpt");
  assert.deepEqual(extentsOf(table.partitions), extentsOf(partitions));
});
