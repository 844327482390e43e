import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { ROOT, Sandbox } from "../testdata/cli.ts";
import { sfdiskImage } from "../testdata/mbr_disks.ts";
import { withVm } from "./qemu.ts";

const SECTORS = 32768;
const STARTED = /Started from the ESP/;
/** What the firmware does once no disk has given it a loader. */
const GAVE_UP = /Internal Shell|No bootable option/;

/** Puts a FAT with the default loader at this sector. */
function fillEsp(box, start) {
  box.must(["nasm", "-o", "BOOTX64.EFI", `${ROOT}/vm/uefi_loader.asm`]);
  box.must(["mkfs.fat", "--offset", start, "disk", 4096]);
  const image = ["-i", `disk@@${start * 512}`];
  box.must(["mmd", ...image, "::EFI", "::EFI/BOOT"]);
  box.must(["mcopy", ...image, "BOOTX64.EFI", "::EFI/BOOT"]);
}

function createDisk(box) {
  box.truncate("disk", SECTORS * 512);
  box.ok("create", "disk");
  box.ok("add", "-t", "efi", "-a", "1m", "-s", "4m", "disk");
  fillEsp(box, 2048);
}

/** Whether the firmware starts the loader. The image is not changed. */
function starts(box, name) {
  const drives = [{ path: box.path("disk") }];
  const machine = { firmware: "uefi", drives, timeLimitSeconds: 300 };
  return withVm(name, machine, async (vm) => {
    const either = new RegExp(`${STARTED.source}|${GAVE_UP.source}`);
    return STARTED.test((await vm.waitFor(either))[0]);
  });
}

Deno.test("UEFI starts a created disk from its ESP", async () => {
  using box = new Sandbox();
  createDisk(box);
  assert.ok(await starts(box, "uefi-created"));
});

Deno.test("UEFI starts a migrated disk from its ESP", async () => {
  using box = new Sandbox();
  sfdiskImage(box, "disk", SECTORS, "2048,2048,83\n4096,20480,5\n6144,8192,ef");
  fillEsp(box, 6144);
  assert.equal(box.gpt("migrate", "disk").code, 0);
  // Firmware can start an MBR disk too; only the GPT may lead to this ESP.
  assert.equal(box.json("show", "disk").partitions[1].start, 6144);
  assert.deepEqual(
    [450, 466, 482, 498].map((at) => box.read("disk", at, 1)[0]),
    [0xee, 0, 0, 0],
  );
  assert.ok(await starts(box, "uefi-migrated"));
});

Deno.test("UEFI starts a wiped disk only once it is recovered", async () => {
  using box = new Sandbox();
  createDisk(box);
  // Without the protective MBR, the firmware does not repair the table itself.
  box.write("disk", 0, new Uint8Array(MIB));
  assert.ok(!await starts(box, "uefi-wiped"));
  assert.equal(box.gpt("recover", "disk").code, 0);
  assert.ok(await starts(box, "uefi-recovered"));
});
