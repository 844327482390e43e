/** Real volumes, made by their own tools and laid on disks in memory. */

import assert from "node:assert/strict";
import { chunks, isZero } from "../src/base/bytes.ts";
import { MIB } from "../src/base/units.ts";
import { MemoryDisk } from "./memory_disk.ts";
import { openDisk } from "../src/disk/open.ts";
import { Reader } from "../src/disk/reader.ts";
import { scan } from "../src/scan/scan.ts";
import { exists, Sandbox, SHARED } from "./cli.ts";

const FAT = 'mkfs.vfat -n "$LABEL" -S $SECTOR';
const LUKS =
  "echo secret | cryptsetup luksFormat -q --pbkdf=pbkdf2 --pbkdf-force-iterations=1000 --key-file=-";
const EXT = '-qF -L "$LABEL" -d files -E nodiscard,lazy_journal_init v';

/** Each makes the file `v`, from the folder `files` where the tool can. */
export const RECIPES = {
  ext2: `mkfs.ext2 -b1024 ${EXT}`,
  ext3: `mkfs.ext3 -b2048 ${EXT}`,
  ext4: `mkfs.ext4 -b4096 -g2048 -N64 ${EXT}`,
  bigalloc: `mkfs.ext4 -b1024 -O bigalloc -C2048 ${EXT}`,
  xfs: 'mkfs.xfs -qfK -L "$LABEL" v',
  btrfs: 'mkfs.btrfs -qfK -L "$LABEL" v',
  btrfsSha: 'mkfs.btrfs -qfK --csum sha256 -L "$LABEL" v',
  btrfsPair: 'truncate -s 200M w; mkfs.btrfs -qfK -L "$LABEL" v w',
  f2fs: 'mkfs.f2fs -qf -t0 -O extra_attr,sb_checksum -l "$LABEL" v',
  fat12: `${FAT} -F12 v`,
  fat16: `${FAT} -F16 v && for f in files/*; do mcopy -si v $f :: || :; done`,
  fat32: `${FAT} -F32 -s1 v`,
  esp: `${FAT} -F32 -s1 v && mmd -i v ::EFI`,
  exfat: 'mkfs.exfat -L "$LABEL" v',
  ntfs:
    'mkfs.ntfs -FQq -p0 -H0 -S0 -s $SECTOR -L "$LABEL" v && for f in $(ls files); do ntfscp v files/$f $f; done',
  swap: 'mkswap -p4096 -L "$LABEL" v',
  swap64k: 'mkswap -p65536 -L "$LABEL" v',
  luks1: `${LUKS} --type=luks1 -s256 v`,
  luks2: `${LUKS} --type=luks2 --luks2-keyslots-size=256k --sector-size=4096 v`,
  udf: 'mkudffs -b512 -l "$LABEL" v',
  ufs1: "rm v; makefs -t ffs -o version=1 -s $BYTES v files",
  ufs2: "rm v; makefs -t ffs -B be -o version=2 -s $BYTES v files",
  iso: 'rm v; xorriso -as mkisofs -quiet -J -V "$LABEL" -o v files',
  squashfs: "mksquashfs files v -noappend -noD -noF -quiet -no-progress",
  erofs: "mkfs.erofs --quiet v files",
};

/** The runs of a file that are not holes. */
export function loadVolume(path) {
  const disk = openDisk(path);
  const runs = [];
  for (let run, at = 0; (run = disk.nextData(at)); at = run.start + run.size) {
    const bytes = new Uint8Array(run.size);
    disk.readInto(run.start, bytes);
    runs.push([run.start, bytes]);
  }
  disk.close();
  return { runs, sizeBytes: disk.sizeBytes };
}

/**
 * A new volume, and what blkid says of it. `files` are bytes, or disks in
 * memory, by name; `year` dates an ext volume; `afterwards` is a shell command
 * that changes the file `v`.
 */
export function makeVolume(kind, mib, options = {}) {
  const { label = "DATA", files = {}, year, sectorSize = 512 } = options;
  using box = new Sandbox();
  Deno.mkdirSync(box.path("files"));
  for (const [name, content] of Object.entries(files)) {
    if (content.blocks) saveDisk(content, box, `files/${name}`);
    else box.write(`files/${name}`, 0, content);
  }
  box.truncate("v", mib * MIB);
  const env = {
    LABEL: label,
    SECTOR: `${sectorSize}`,
    BYTES: `${mib * MIB}`,
    MTOOLS_SKIP_CHECK: "1",
    ...year && { E2FSPROGS_FAKE_TIME: `${Date.UTC(year) / 1000}` },
  };
  box.must(["sh", "-c", RECIPES[kind]], { env });
  if (options.afterwards) box.must(["sh", "-c", options.afterwards]);
  const tags = box.must(["blkid", "-p", "-o", "export", "v"]).trim().split(
    "\n",
  );
  const blkid = Object.fromEntries(tags.map((line) => line.split("=")));
  return { ...loadVolume(box.path("v")), blkid };
}

/** Writes what the volume's tool wrote, and leaves what lay under the rest. */
export function place(disk, offset, volume) {
  for (const [start, bytes] of volume.runs) {
    for (const [i, block] of chunks(bytes, 512).entries()) {
      const at = offset + start + 512 * i;
      if (at >= disk.sizeBytes) break;
      if (isZero(block)) disk.blocks.delete(at / 512);
      else disk.write(at, block);
    }
  }
  return disk;
}

/** A disk with these `[start in MiB, volume]` written in turn. */
export function diskOf(mib, ...volumes) {
  const disk = new MemoryDisk(mib * MIB);
  for (const [start, volume] of volumes) place(disk, start * MIB, volume);
  return disk;
}

export function saveDisk(disk, box, name) {
  box.truncate(name, disk.sizeBytes);
  using file = Deno.openSync(box.path(name), { write: true });
  for (const [block, bytes] of disk.blocks) {
    file.seekSync(512 * block, Deno.SeekMode.Start);
    file.writeSync(bytes);
  }
  return name;
}

/** The same disk as a device shows it: with no holes to skip. */
export function withoutHoles(disk) {
  const { name, sizeBytes, sectorSize } = disk;
  const readInto = (offset, buffer) => {
    buffer.fill(0);
    for (let at = 0; at < buffer.length; at += 512) {
      const block = disk.blocks.get((offset + at) / 512);
      if (block) buffer.set(block, at);
    }
  };
  const kind = "device";
  return { name, kind, sizeBytes, sectorSize, sectorSizeKnown: true, readInto };
}

export function scanDisk(disk, options) {
  return scan(new Reader(disk), options);
}

/** `ext4 1+32` for each volume, in MiB. */
export function outline(volumes, sectorSize = 512) {
  const mib = (sectors) => +(sectors * sectorSize / MIB).toFixed(2);
  return volumes.map((v) => `${v.filesystem} ${mib(v.start)}+${mib(v.size)}`);
}

/** Checks both depths that read every gap, and returns what `deep` found. */
export async function expectLayout(disk, layout, conflicts = []) {
  let result;
  for (const depth of ["normal", "deep"]) {
    result = await scanDisk(disk, { depth });
    assert.deepEqual(
      [
        depth,
        outline(result.volumes),
        result.conflicts.map(({ code }) => code),
      ],
      [depth, layout, conflicts],
    );
  }
  return result;
}

const IMAGES = `${SHARED}/images/filesystems`;

/** What is known of other projects' volumes; none where they are absent. */
export function sharedImages() {
  return exists(IMAGES)
    ? JSON.parse(Deno.readTextFileSync(`${IMAGES}/expected.json`)).images
    : [];
}

export function sharedVolume(file) {
  using box = new Sandbox();
  box.must(["sh", "-c", 'xz -dc "$0" > v', `${IMAGES}/${file}`]);
  return loadVolume(box.path("v"));
}
