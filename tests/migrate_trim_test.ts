import assert from "node:assert/strict";
import { latin1 } from "../src/base/bytes.ts";
import { MIB } from "../src/base/units.ts";
import { exists, Sandbox } from "../testdata/cli.ts";
import { noise } from "../testdata/disks.ts";
import {
  assertSurvivesCuts,
  bootRecord,
  inMemory,
  migration,
  sfdiskTable,
} from "../testdata/mbr_disks.ts";

const NO_LOOP = Deno.uid() !== 0 || !exists("/dev/loop-control");

/** A disk with one partition from 1 MiB to its very end, filled by `script` as `volume`. */
function fullDisk(box, mib, type, script) {
  box.truncate("volume", mib * MIB);
  box.write("payload", 0, noise(300_000));
  box.must(["sh", "-ec", script]);
  box.write("disk", 0, bootRecord([[type, 2048, mib * 2048]]));
  box.must([
    "dd",
    "if=volume",
    "of=disk",
    "bs=64K",
    "seek=16",
    "conv=sparse,notrunc",
  ]);
  box.truncate("disk", (mib + 1) * MIB);
}

/** Replaces the file `volume` with the partition as the table now has it. */
function extractVolume(box) {
  const { label, partitions: [{ size }] } = sfdiskTable(box, "disk");
  assert.equal(label, "gpt");
  box.must(["dd", "if=disk", "of=volume", "bs=64K", "skip=16", "conv=sparse"]);
  box.truncate("volume", size * 512);
  return size;
}

function refusal(box, ...options) {
  const { code, stderr } = box.gpt("migrate", ...options, "disk");
  assert.equal(code, 1);
  assert.match(
    stderr,
    /^gpt: disk: No room for the backup header\n.* 33 sectors/,
  );
  assert.equal(sfdiskTable(box, "disk").label, "dos");
  return stderr;
}

const ROOMY = {
  ext2: "mke2fs -qF -t ext2 volume 7M",
  ext3: "mke2fs -qF -t ext3 volume 7M",
  ext4: "mke2fs -qF -t ext4 volume 7M",
  vfat: "mkfs.fat volume 7168",
  ntfs: "mkntfs -qFf volume 8192",
};

for (const [filesystem, script] of Object.entries(ROOMY)) {
  Deno.test(`migrate --trim shortens an entry whose ${filesystem} ends earlier`, () => {
    using box = new Sandbox();
    fullDisk(box, 8, 0x83, script);
    assert.match(
      refusal(box),
      new RegExp(`${filesystem} volume ends earlier.*--trim`),
    );
    const disk = inMemory(box, "disk");
    const { plan } = migration(disk, { trim: true });
    assert.deepEqual(plan.steps.slice(2).map(({ reason }) => reason), [
      "protective MBR",
      "backup entry array",
      "backup header",
    ]);
    assertSurvivesCuts(disk, plan, [[2048, 16351]]);

    const before = box.read("volume", 0, 16351 * 512);
    assert.match(box.ok("migrate", "--trim", "disk"), /trimmed by 33 sectors/);
    assert.equal(extractVolume(box), 16351);
    assert.deepEqual(box.read("volume"), before);
  });
}

const LAST_SECTOR = "of=volume bs=512 seek=16383 count=1 conv=notrunc";
const NEVER = [
  ["true", /content is not recognised/],
  [
    "cryptsetup luksFormat -q --type luks1 --pbkdf-force-iterations 1000 volume payload",
    /crypto_LUKS volume may use it to the very end/,
  ],
  [
    `${ROOMY.ntfs}; dd if=volume ${LAST_SECTOR}`,
    /NTFS keeps its backup boot sector/,
  ],
  [
    `${ROOMY.ext4}; echo GEOM::MIRROR | dd ${LAST_SECTOR}`,
    /GEOM metadata at its end/,
  ],
  ["mke2fs -qF -b 4096 volume 2044", /ext2 volume is 1 sector too long/],
];

for (const [script, reason] of NEVER) {
  Deno.test(`migrate --trim declines: ${reason.source}`, () => {
    using box = new Sandbox();
    fullDisk(box, 8, 0x83, script);
    assert.match(refusal(box, "--trim"), reason);
  });
}

Deno.test("migrate --trim leaves RAID metadata at the partition's end alone", () => {
  using box = new Sandbox();
  fullDisk(box, 8, 0xfd, ROOMY.ext4);
  box.write(
    "disk",
    9 * MIB - 1024,
    latin1("Intel Raid ISM Cfg Sig. 1.0.00\0\0\0\0\0\0\0\x02"),
  );
  assert.match(refusal(box, "--trim"), /keeps isw_raid_member metadata/);
});

Deno.test("migrate converts an image that has grown as it advised", () => {
  using box = new Sandbox();
  fullDisk(box, 8, 0x83, "true");
  box.must(["sh", "-c", /truncate .*/.exec(refusal(box))[0]]);
  box.ok("migrate", "disk");
  assert.equal(extractVolume(box), 16384);
});

const EXT = {
  make: "mkdir root; cp payload root; mke2fs -qF -t ext4 -d root volume",
  verify: "e2fsck -fn volume; debugfs -R 'cat payload' volume | cmp - payload",
};
const ntfs = (clusterSize) => ({
  make: `mkntfs -qFf -c ${clusterSize} volume; ntfscp volume payload payload`,
  verify: `ntfscat -f volume payload | cmp - payload
    tail -c 512 volume | cmp -n 512 - volume`,
});
// fatresize keeps the label only in the root directory, which fsck.fat minds.
const fat = (options) => ({
  make: `mkfs.fat ${options} -n 'MY DISK' -i 1234abcd volume
    mmd -i volume ::.sub; mcopy -i volume payload ::.sub`,
  verify: `mtype -i volume ::.sub/payload | cmp - payload
    blkid -p volume | grep 'LABEL="MY DISK" UUID="1234-ABCD"'
    fatlabel volume 'MY DISK'; fsck.fat -n volume`,
});
const SWAP = {
  make: "mkswap -L 'my swap' volume; blkid -p volume > was",
  verify: "blkid -p volume | cmp - was",
};

const FULL = [
  ["ext4", 16, 0x83, EXT, /resize2fs/],
  ["NTFS", 16, 0x07, ntfs(4096), /ntfsresize/],
  ["NTFS with large clusters", 32, 0x07, ntfs(65536), /ntfsresize/],
  ["FAT32", 300, 0x0c, fat("-F 32 -s 8"), /fatresize --size/],
  ["FAT16", 40, 0x0e, fat("-F 16"), /fatresize --size/],
  ["FAT12", 4, 0x01, fat("-F 12"), /mkfs\.fat/],
  ["swap", 4, 0x82, SWAP, /mkswap/],
];

for (const [name, mib, type, { make, verify }, tool] of FULL) {
  Deno.test(`migrate prints commands that shrink a full ${name}`, {
    ignore: NO_LOOP,
  }, () => {
    using box = new Sandbox();
    fullDisk(box, mib, type, make);
    const commands = refusal(box, "--trim").match(/^ {4}.*\n/gm).join("");
    assert.match(commands, tool);
    const detach = `trap 'losetup -j disk -nO NAME | xargs -r losetup -d' EXIT`;
    box.must(["sh", "-ec", `${detach}\n${commands}`], { stdin: "y\n" });
    box.ok("migrate", "--trim", "disk");
    extractVolume(box);
    box.must(["sh", "-ec", verify]);
  });
}
