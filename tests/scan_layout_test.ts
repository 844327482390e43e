/** The choice of a layout on disks that have been used. Places are in MiB. */

import assert from "node:assert/strict";
import { concat, padded } from "../src/base/bytes.ts";
import { MIB } from "../src/base/units.ts";
import { recordFor, withRecords } from "../src/format/mbr.ts";
import { typeGuid } from "../src/format/types.ts";
import { bytesAt, healthyDisk, noise, zero } from "../testdata/disks.ts";
import {
  diskOf,
  expectLayout,
  makeVolume as make,
  outline,
  place,
  scanDisk,
} from "../testdata/volumes.ts";

const fat = make("fat16", 16);
const ext4 = (mib, year, files) => make("ext4", mib, { year, files });

function flat(volume) {
  return bytesAt(
    diskOf(volume.sizeBytes / MIB, [0, volume]),
    0,
    volume.sizeBytes,
  );
}

function reasons({ rejected }) {
  return rejected.map((v) => `${v.filesystem} ${v.reason.code}`);
}

Deno.test("scan() sets aside images, ISOs and executables in files", async () => {
  const { disk: vm } = healthyDisk({ mib: 8, spans: [[1, 2], [3, 4]] });
  place(place(vm, MIB, make("fat12", 2)), 3 * MIB, make("ext2", 4));
  const files = {
    vm: bytesAt(vm, 0, vm.sizeBytes),
    floppy: flat(make("fat12", 1)),
    iso: concat(make("iso", 1).runs.map(([, bytes]) => bytes)),
    vault: flat(make("luks1", 3)),
    mkfs: Deno.readFileSync("/sbin/mkfs.ntfs"),
  };
  for (const kind of ["ext4", "ntfs", "fat16", "ufs2"]) {
    const host = make(kind, 32, { files });
    const layout = [`${host.blkid.TYPE} 21+32`];
    const result = await expectLayout(diskOf(80, [21, host]), layout);
    for (const inner of ["vfat", "crypto_LUKS"]) {
      assert.ok(
        reasons(result).includes(`${inner} nested`),
        `${kind} ${inner}`,
      );
    }
  }
});

Deno.test("scan() is not misled by a sparse image larger than its host", async () => {
  const files = { big: diskOf(60, [0, make("swap", 60)]) };
  const disk = diskOf(66, [1, ext4(16, 2015, files)], [17, make("ntfs", 48)]);
  const result = await expectLayout(disk, ["ext4 1+16", "ntfs 17+48"]);
  assert.deepEqual(reasons(result), ["swap nested"]);
});

Deno.test("scan() takes no copy in a journal for a volume", async () => {
  const volume = ext4(32);
  const disk = diskOf(60, [1, volume]);
  disk.write(40 * MIB, bytesAt(disk, MIB, 8192));
  const result = await expectLayout(disk, ["ext4 1+32"]);
  assert.deepEqual(reasons(result), ["ext4 remnant"]);
});

Deno.test("scan() prefers a reformatted partition to its old backups", async () => {
  for (const old of [ext4(60), make("ntfs", 60), make("btrfs", 120)]) {
    for (const now of [ext4(16), make("ntfs", 16), fat]) {
      const disk = diskOf(130, [1, old]);
      zero(disk, MIB, 16384);
      place(disk, MIB, now);
      const { volumes } = await expectLayout(disk, [`${now.blkid.TYPE} 1+16`]);
      assert.equal(volumes[0].uuid, now.blkid.UUID);
    }
  }
});

Deno.test("scan() finds a new layout over one old volume", async () => {
  const disk = diskOf(82, [1, ext4(80)], [1, fat], [17, ext4(24)], [41, fat]);
  const layout = ["vfat 1+16", "ext4 17+24", "vfat 41+16"];
  assert.deepEqual(reasons(await expectLayout(disk, layout)), [
    "ext4 overwritten",
  ]);
});

Deno.test("scan() drops the second of two partitions that were merged", async () => {
  for (const old of [ext4(20, 2015), make("ntfs", 20), make("swap", 20)]) {
    await expectLayout(diskOf(50, [29, old], [1, ext4(48)]), ["ext4 1+48"]);
  }
});

Deno.test("scan() finds a live volume that starts inside a stale one", async () => {
  const stale = ext4(40, 2015);
  await expectLayout(diskOf(70, [1, stale], [20, ext4(49)]), ["ext4 20+49"]);
  await expectLayout(diskOf(42, [1, stale], [20, ext4(21)]), ["ext4 20+21"]);
  await expectLayout(diskOf(99, [1, stale], [10, ext4(40)]), ["ext4 10+40"]);
  // With only the host's clock to go by, this could be a deleted image.
  const within = diskOf(99, [1, stale], [10, ext4(8)]);
  await expectLayout(within, ["ext4 1+40"], ["overlap"]);
});

Deno.test("scan() prefers an unbroken chain to what it overlaps", async () => {
  const [swap, luks] = [make("swap", 20), make("luks1", 4)];
  const stale = diskOf(34, [0, make("btrfs", 120)]);
  zero(stale, 0, 34 * 512);
  place(place(stale, MIB, fat), 17 * MIB, fat);
  await expectLayout(stale, ["vfat 1+16", "vfat 17+16"]);

  const disk = diskOf(62, [41, swap], [1, luks], [13, ext4(48)]);
  await expectLayout(disk, ["crypto_LUKS 1+12", "ext4 13+48"]);
});

Deno.test("scan() doubts a volume in LUKS that followed an older one", async () => {
  const old = [[10, ext4(19, 2015)], [29, make("swap", 8)]];
  const disk = diskOf(38, ...old, [1, ext4(16)], [17, make("luks1", 4)]);
  const layout = ["ext4 1+16", "crypto_LUKS 17+12", "swap 29+8"];
  await expectLayout(disk, layout, ["doubtful"]);
});

Deno.test("scan() doubts a small volume at an odd place among others", async () => {
  const disk = diskOf(18, [1, fat], [1 / 16, make("fat12", 0.25)]);
  await expectLayout(disk, ["vfat 0.06+0.25", "vfat 1+16"], ["doubtful"]);
});

Deno.test("scan() does not guess between volumes that nothing tells apart", async () => {
  const disk = diskOf(27, [1, make("swap", 16)], [10, fat]);
  const result = await expectLayout(disk, ["swap 1+16"], ["overlap"]);
  assert.deepEqual(result.conflicts[0].ids, ["2048", "20480"]);
  assert.equal(result.volumes[0].confidence, "low");
});

Deno.test("scan() ignores the backups that a moved volume left", async () => {
  const volume = ext4(32);
  const disk = diskOf(90, [50, volume], [1, volume]);
  zero(disk, 50 * MIB, MIB);
  const result = await expectLayout(disk, ["ext4 1+32"]);
  assert.deepEqual(reasons(result), ["ext4 moved"]);
});

Deno.test("scan() keeps both of two clones", async () => {
  await expectLayout(diskOf(34, [1, fat], [17, fat]), [
    "vfat 1+16",
    "vfat 17+16",
  ]);
});

Deno.test("scan() proposes no file of a volume whose start is gone", async () => {
  const host = ext4(32, undefined, { image: flat(make("fat12", 2)) });
  const disk = diskOf(60, [1, host]);
  zero(disk, MIB, 4096);
  const result = await expectLayout(disk, ["ext4 1+32"]);
  assert.deepEqual(reasons(result), ["vfat nested"]);
  await expectLayout(place(disk, MIB, make("swap", 0.25)), ["swap 1+0.25"]);
});

Deno.test("scan() runs LUKS up to the next volume, unless that may be a leftover", async () => {
  const luks = make("luks2", 4);
  const clean = ["crypto_LUKS 1+19", "ext4 20+16"];
  const disk = diskOf(60, [20, ext4(16)], [1, luks]);
  const { volumes } = await expectLayout(disk, clean);
  assert.deepEqual(volumes.map((v) => v.sizeGuessed), [true, false]);
  disk.write(50 * MIB, noise(4096));
  await expectLayout(disk, clean, ["doubtful"]);

  const [last] = (await scanDisk(diskOf(20, [1, luks]))).volumes;
  assert.equal(last.start + last.size, 20 * 2048 - 40);
});

Deno.test("scan() doubts LUKS whose data runs into the last sectors", async () => {
  const disk = diskOf(20, [1, make("luks1", 4)]);
  disk.write(19 * MIB, noise(MIB));
  await expectLayout(disk, ["crypto_LUKS 1+18.98"], ["doubtful"]);
});

Deno.test("scan() says where no table can go", async () => {
  await expectLayout(diskOf(16, [0, fat]), ["vfat 0+16"], ["whole-disk"]);
  await expectLayout(diskOf(12, [1, fat]), ["vfat 1+16"], ["cut-off"]);
  await expectLayout(diskOf(17, [1, fat]), ["vfat 1+16"], ["no-room"]);
});

Deno.test("scan() doubts a superblock whose volume is gone", async () => {
  const disk = diskOf(34, [1, fat], [17, make("ntfs", 16)]);
  zero(disk, 17 * MIB + 512, 16 * MIB - 512);
  await expectLayout(disk, ["vfat 1+16", "ntfs 17+16"], ["doubtful"]);
});

Deno.test("scan() takes names, GUIDs and sizes from scraps of a GPT", async () => {
  const { disk } = healthyDisk({ spans: [[1, 17], [18, 4], [22, 20]] });
  place(place(disk, MIB, fat), 22 * MIB, make("luks1", 4));
  zero(disk, 0, MIB);
  zero(disk, disk.sizeBytes - 512, 512);
  const layout = ["vfat 1+17", "null 18+4", "crypto_LUKS 22+20"];
  const { volumes } = await expectLayout(disk, layout);
  assert.deepEqual(volumes.map(({ entry }) => entry.label), [
    "part 1",
    "part 2",
    "part 3",
  ]);
  assert.equal(volumes[0].type, typeGuid("efi"));
});

Deno.test("scan() takes the size of a volume's partition from an EBR", async () => {
  const disk = diskOf(46, [1, fat], [18, make("swap", 4)], [29, fat]);
  const record = recordFor(0, 0x83, { start: 2048, size: 10 * 2048 });
  disk.write(17 * MIB, withRecords(padded(noise(0), 512), [record]));
  await expectLayout(disk, ["vfat 1+16", "swap 18+10", "vfat 29+16"]);
});

Deno.test("scan() gives types that follow the contents, and reports gaps", async () => {
  const disk = diskOf(
    130,
    [1, make("esp", 40)],
    [57, make("ntfs", 8)],
    [65, make("ntfs", 8, { label: "Recovery" })],
    [73, make("swap", 4)],
  );
  disk.write(100 * MIB, noise(4096));
  const { volumes, gaps } = await scanDisk(disk);
  assert.deepEqual(
    volumes.map(({ type }) => type),
    ["efi", "windows", "windows-recovery", "linux-swap"].map(typeGuid),
  );
  assert.deepEqual(gaps.map((gap) => [gap.start / 2048, gap.contents]), [
    [41, "blank"],
    [77, "data"],
  ]);
});

Deno.test("scan() tells an image's sector size from its volumes", async () => {
  const disk = diskOf(34, [1, make("ntfs", 16, { sectorSize: 4096 })], [
    17,
    ext4(16),
  ]);
  const { sectorSize, volumes } = await scanDisk(disk);
  assert.equal(sectorSize, 4096);
  assert.deepEqual(outline(volumes, 4096), ["ntfs 1+16", "ext4 17+16"]);
});
