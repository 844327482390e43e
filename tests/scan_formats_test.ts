/** Each format, from its own tool or from another project, against blkid. */

import assert from "node:assert/strict";
import { KIB, MIB, roundUp } from "../src/base/units.ts";
import { MemoryDisk } from "../testdata/memory_disk.ts";
import { Reader } from "../src/disk/reader.ts";
import { trailerOf, volumeAt } from "../src/probes/identify.ts";
import { Sandbox } from "../testdata/cli.ts";
import { noise, zero } from "../testdata/disks.ts";
import {
  diskOf,
  makeVolume,
  outline,
  place,
  saveDisk,
  scanDisk,
  sharedImages,
  sharedVolume,
} from "../testdata/volumes.ts";
import { mdMember } from "../testdata/volumes_md.ts";

const ODD_START = 12345;

function atOddStart(volume, spanBytes = volume.sizeBytes) {
  const disk = new MemoryDisk(roundUp(spanBytes, MIB) + 20 * MIB);
  return place(disk, ODD_START * 512, volume);
}

async function onlyVolume(disk, depth) {
  const { volumes } = await scanDisk(disk, { depth });
  assert.deepEqual(volumes.map(({ start }) => start), [ODD_START], depth);
  return volumes[0];
}

/** Kind, size in MiB, and how many bytes at its start it can lose and be found. */
const MADE = [
  ["ext2", 20, MIB],
  ["ext3", 40, MIB],
  ["ext4", 32, 4 * MIB],
  ["bigalloc", 40, 4 * KIB],
  ["xfs", 300, MIB],
  ["btrfs", 120, MIB],
  ["btrfsSha", 120, MIB],
  ["btrfsPair", 130, MIB],
  ["f2fs", 64, 4 * KIB],
  ["fat12", 4, 0],
  ["fat16", 20, 0],
  ["fat32", 40, 512],
  ["exfat", 8, 512],
  ["ntfs", 8, 64 * KIB],
  ["swap", 4, 0],
  ["swap64k", 4, 0],
  ["luks1", 4, 0],
  ["luks2", 4, 4 * KIB],
  ["udf", 8, MIB],
  ["ufs1", 16, 16 * KIB],
  ["ufs2", 16, 16 * KIB],
  ["iso", 1, 0],
  ["squashfs", 1, 0],
  ["erofs", 1, 0],
];

for (const [kind, mib, expendable] of MADE) {
  Deno.test(`scan() finds ${kind} once, and agrees with blkid`, async () => {
    const made = makeVolume(kind, mib, { files: { a: noise(9000) } });
    const { TYPE, LABEL = null, UUID = null } = made.blkid;
    const disk = atOddStart(made);
    const first = volumeAt(new Reader(disk), ODD_START * 512);
    assert.deepEqual([first.filesystem, first.confirmed], [TYPE, true]);
    for (const depth of ["normal", "deep"]) {
      const found = await onlyVolume(disk, depth);
      const { filesystem, label, uuid, size, sizeStep, sizeGuessed } = found;
      assert.deepEqual([filesystem, label, uuid], [TYPE, LABEL, UUID]);
      assert.equal(sizeGuessed, TYPE === "crypto_LUKS");
      if (sizeGuessed) continue;
      assert.equal(roundUp(size, sizeStep) * 512, made.sizeBytes);
    }
    if (expendable === 0) return;
    const whole = await onlyVolume(disk);
    zero(disk, ODD_START * 512, expendable);
    const headless = await onlyVolume(disk);
    assert.deepEqual([headless.filesystem, headless.size], [TYPE, whole.size]);
    assert.ok(headless.evidence.includes("first superblock lost"));
  });
}

for (const version of ["0.90", "1.0", "1.1", "1.2"]) {
  Deno.test(`scan() finds md ${version}, not the file system in it`, async () => {
    const member = mdMember(version, makeVolume("ext4", 15));
    using box = new Sandbox();
    saveDisk(diskOf(16, [0, member]), box, "member");
    const examined = box.must(["mdadm", "--examine", "member"]);
    assert.match(examined, new RegExp(`Version : ${version}.*- correct`, "s"));

    const disk = diskOf(34, [1, member], [17, makeVolume("fat16", 16)]);
    for (const depth of ["quick", "normal", "deep"]) {
      const { volumes, conflicts } = await scanDisk(disk, { depth });
      assert.deepEqual(outline(volumes), [
        "linux_raid_member 1+16",
        "vfat 17+16",
      ]);
      assert.deepEqual(conflicts, []);
    }
    const atEnd = ["0.90", "1.0"].includes(version) || undefined;
    assert.equal(trailerOf(new Reader(disk), MIB, 17 * MIB)?.raid, atEnd);
    // A member that ends with the disk does not make a member of the disk.
    assert.equal(trailerOf(new Reader(disk), 0, 17 * MIB), undefined);
  });
}

const images = sharedImages();
const ignore = images.length === 0;
/** These are known only at the end of a disk, or at the start of a partition. */
const PLACE_BOUND = ["ddf_raid_member", "isw_raid_member", "xfs_external_log"];

Deno.test("scan() finds other projects' volumes", { ignore }, async (t) => {
  for (const image of images.filter((i) => !PLACE_BOUND.includes(i.type))) {
    await t.step(image.file, async () => {
      const disk = atOddStart(sharedVolume(image.file));
      for (const depth of ["normal", "deep"]) {
        const found = await onlyVolume(disk, depth);
        assert.equal(found.filesystem, image.type);
        if (image.label) assert.equal(found.label, image.label);
        if (image.uuid) assert.equal(found.uuid, image.uuid);
        if (!image.size_bytes) continue;
        assert.equal(found.size, Math.ceil(image.size_bytes / 512));
      }
    });
  }
});

Deno.test(
  "scan() finds Apple's and ZFS's by their backups",
  { ignore },
  async () => {
    const cases = [["apfs-whole", 4], ["hfsplus-whole", 4], ["zfs-v28", 512]];
    for (const [name, lostKib] of cases) {
      const volume = sharedVolume(`${name}.img.xz`);
      const disk = atOddStart(volume);
      zero(disk, ODD_START * 512, lostKib * KIB);
      assert.equal((await onlyVolume(disk)).size * 512, volume.sizeBytes, name);
    }
  },
);

Deno.test("trailerOf() names what lies at the end", { ignore }, async () => {
  const cases = [
    ["ddf-raid", "ddf_raid_member", true],
    ["isw-raid", "isw_raid_member", true],
    ["mdraid", "linux_raid_member", true],
    ["ntfs", "ntfs", false],
    ["hfsplus", "hfsplus", false],
    ["udf-hdd-win7", "udf", false],
    ["zfs-v28", "zfs_member", false],
  ];
  for (const [name, filesystem, raid] of cases) {
    const volume = sharedVolume(`${name}.img.xz`);
    const disk = place(new MemoryDisk(volume.sizeBytes), 0, volume);
    const trailer = trailerOf(new Reader(disk), 0, disk.sizeBytes);
    assert.deepEqual([trailer.filesystem, trailer.raid], [filesystem, raid]);
    const { conflicts } = await scanDisk(disk);
    assert.deepEqual(conflicts.map(({ code }) => code), ["whole-disk"], name);
  }
});

Deno.test("volumeAt() reads little where there is nothing", () => {
  const reader = new Reader(new MemoryDisk(8 * MIB));
  assert.equal(volumeAt(reader, MIB), undefined);
  assert.ok(reader.bytesRead <= 12 * KIB, `${reader.bytesRead}`);
});
