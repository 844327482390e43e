import assert from "node:assert/strict";
import { u32, u64 } from "../src/base/bytes.ts";
import { MIB, TIB } from "../src/base/units.ts";
import { ROOT, Sandbox } from "../testdata/cli.ts";
import { healthyDisk } from "../testdata/disks.ts";
import { sfdiskImage } from "../testdata/mbr_disks.ts";
import { withVm } from "./qemu.ts";

const GPTMBR = "/usr/lib/syslinux/mbr/gptmbr.bin";
/** Where the hand-over structure begins in the witness's report. */
const STRUCTURE = 20;

function plantWitness(box, offset) {
  box.must(["nasm", "-o", "witness", `${ROOT}/vm/bios_witness.asm`]);
  box.write("disk", offset, box.read("witness"));
}

function boot(box, use, drive = {}) {
  const drives = [{ path: box.path("disk"), ...drive }];
  return withVm("bios", { drives, memoryMib: 32 }, use);
}

function handOver(box, drive) {
  return boot(box, async (vm) => {
    assert.equal(await vm.waitForExit(), 1);
    return vm.debugOutput;
  }, drive);
}

function assertHandOver(report, start, size, entrySize = 128) {
  const structure = report.subarray(STRUCTURE);
  assert.equal(new TextDecoder().decode(report.subarray(0, 4)), "!GPT");
  assert.equal(report[4], 0x80);
  assert.deepEqual(
    [0, 4, 8, 12, 16].map((at) => u32(structure, at)),
    [
      0x80,
      0xed,
      ...[start, size].map((n) => Math.min(n, 2 ** 32 - 1)),
      entrySize,
    ],
  );
  assert.equal(u64(structure, 52), start);
}

function diskWith(
  box,
  { index = 1, start = 2048, size = 2048, bytes = 8 * MIB },
) {
  box.truncate("disk", bytes);
  box.ok("create", "disk");
  box.ok("add", "-i", index, "-b", start, "-s", size, "-l", "boot", "disk");
}

const PLACES = {
  "the first entry": { index: 1, start: 2048, size: 2048 },
  "the 128th entry": { index: 128, start: 4096, size: 100 },
  "a start beyond 2 TiB": {
    index: 2,
    start: 2 ** 32 + 2048,
    size: 2048,
    bytes: 3 * TIB,
  },
  "a size beyond 2 TiB": {
    index: 2,
    start: 2048,
    size: 2 ** 32,
    bytes: 3 * TIB,
  },
};

for (const [name, place] of Object.entries(PLACES)) {
  Deno.test(`the boot code hands over as gptmbr.bin does, for ${name}`, async () => {
    using box = new Sandbox();
    diskWith(box, place);
    plantWitness(box, place.start * 512);
    box.ok("biosboot", "-i", place.index, "disk");
    const ours = await handOver(box);
    assertHandOver(ours, place.start, place.size);
    box.ok("biosboot", "-i", place.index, "-c", GPTMBR, "disk");
    assert.deepEqual(box.read("disk", 0, 440), Deno.readFileSync(GPTMBR));
    assert.equal(ours.toHex(), (await handOver(box)).toHex());
  });
}

Deno.test("the protective MBR boots with and without -A", async () => {
  using box = new Sandbox();
  diskWith(box, {});
  plantWitness(box, MIB);
  for (const [flags, status] of [[["-A"], 0x80], [[], 0]]) {
    box.ok("biosboot", ...flags, "-L", "boot", "disk");
    assert.equal(box.read("disk", 446, 1)[0], status);
    assertHandOver(await handOver(box, { bus: "ide" }), 2048, 2048);
  }
});

// The 4th entry of 136 bytes lies across two sectors.
for (
  const [entryCount, entrySize] of [[2000, 128], [64, 256], [4, 136], [9, 1024]]
) {
  Deno.test(`the boot code finds the last of ${entryCount} entries of ${entrySize} bytes`, async () => {
    using box = new Sandbox();
    const { disk } = healthyDisk({ mib: 8, spans: [], entryCount, entrySize });
    box.truncate("disk", disk.sizeBytes);
    for (const [block, data] of disk.blocks) {
      box.write("disk", block * 512, data);
    }
    box.ok("add", "-i", entryCount, "-b", 2048, "-s", 8, "disk");
    plantWitness(box, MIB);
    box.ok("biosboot", "-i", entryCount, "disk");
    assertHandOver(await handOver(box), 2048, 8, Math.min(entrySize, 512));
  });
}

Deno.test("the boot code boots a disk with 4096-byte sectors", async () => {
  using box = new Sandbox();
  box.truncate("disk", 8 * MIB);
  box.ok("-s", 4096, "create", "disk");
  box.ok("add", "-i", 100, "-b", 256, "-s", 8, "disk");
  plantWitness(box, MIB);
  box.ok("biosboot", "-i", 100, "disk");
  box.must(["nasm", "-o", "shim", `${ROOT}/vm/bios_4096.asm`]);
  box.write("disk", 512, box.read("disk", 0, 512));
  box.write("disk", 0, box.read("shim"));
  assertHandOver(await handOver(box), 256, 8);
});

const FAILURES = [
  ["no entry is marked", /Missing OS\n/, (box) => {
    box.ok("unset", "-i", 1, "-a", "biosboot", "disk");
  }],
  ["the marked entry is free", /Missing OS\n/, (box) => {
    box.write("disk", 1024, new Uint8Array(16));
  }],
  ["the partition has no boot sector", /Missing OS\n/, (box) => {
    box.write("disk", MIB + 510, new Uint8Array(2));
  }],
  ["two entries are marked", /Multiple active partitions\n/, (box) => {
    box.ok("add", "-i", 90, "disk");
    box.ok("set", "-i", 90, "-a", "biosboot", "disk");
  }],
  ["a read fails", /Disk error\n/, () => ({ unreadable: [2048] })],
];

for (const [cause, message, spoil] of FAILURES) {
  Deno.test(`the boot code says ${message} and returns to the BIOS if ${cause}`, async () => {
    using box = new Sandbox();
    diskWith(box, {});
    plantWitness(box, MIB);
    box.ok("biosboot", "-i", 1, "disk");
    await boot(box, async (vm) => {
      await vm.waitFor(message);
      await vm.waitFor(/No bootable device/);
    }, spoil(box));
  });
}

Deno.test("SYSLINUX boots through the boot code, on a migrated disk", async () => {
  using box = new Sandbox();
  sfdiskImage(box, "disk", 40960, "2048,2048,83\n4096,32768,6");
  // With no hidden-sectors count, only the hand-over tells it where it lies.
  box.must(["mkfs.fat", "-h", 0, "--offset", 4096, "disk", 16384]);
  Deno.writeTextFileSync(
    box.path("syslinux.cfg"),
    "SAY Configuration read from the partition\nPROMPT 1\n",
  );
  box.must(["mcopy", "-i", `disk@@${2 * MIB}`, "syslinux.cfg", "::"]);
  box.must(["syslinux", "--install", "--offset", 2 * MIB, "disk"]);
  box.ok("migrate", "disk");
  box.ok("biosboot", "-i", 2, "disk");
  await boot(box, (vm) => vm.waitFor(/Configuration read from the partition/));
});
