/** Damaged volumes of every format, with checksums that still match. */

import assert from "node:assert/strict";
import fc from "fast-check";
import { contains, overlappingPairs } from "../src/base/extent.ts";
import { MIB, roundUp } from "../src/base/units.ts";
import { Reader } from "../src/disk/reader.ts";
import { trailerOf, volumeAt } from "../src/probes/identify.ts";
import { PROBES } from "../src/probes/probes.ts";
import { readerAt, sightingAt } from "../src/probes/sighting.ts";
import { bytesAt, cloneDisk } from "../testdata/disks.ts";
import { seeded } from "../testdata/property.ts";
import {
  diskOf,
  makeVolume,
  scanDisk,
  sharedImages,
  sharedVolume,
} from "../testdata/volumes.ts";
import { mdMember } from "../testdata/volumes_md.ts";
import { SEALED_BYTES, SEALERS } from "../testdata/volumes_sealing.ts";

const MADE = {
  ext4: 16,
  btrfs: 120,
  f2fs: 64,
  fat16: 16,
  esp: 40,
  exfat: 8,
  ntfs: 8,
  swap: 1,
  luks1: 4,
  luks2: 4,
  udf: 8,
  ufs1: 4,
  iso: 1,
  squashfs: 1,
  erofs: 1,
};
const SHARED_ONLY = [
  ["apfs", "bcache-B", "bcachefs", "bitlocker-togo", "bitlocker-vista"],
  ["bitlocker-xts", "cs_fvault2", "hfs", "hfsplus", "jfs", "lvm2-second"],
  ["nilfs2", "reiser3", "squashfs3", "swap0", "ufs2-whole", "vmfs", "xfs-v5"],
  ["zfs-v28"],
].flat();

/** Runs of bytes set to values that are likely to be edge cases. */
const changes = fc.array(
  fc.record({
    read: fc.nat(),
    at: fc.oneof(fc.nat(160), fc.nat(511), fc.nat(4095)),
    width: fc.constantFrom(1, 1, 2, 4, 8),
    value: fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255)),
  }),
  { minLength: 1, maxLength: 4 },
);

/** The superblock of the volume at 1 MiB, and all else that its probe reads. */
function survey(disk, volume) {
  for (const probe of PROBES) {
    for (
      const home of [...probe.homes, ...probe.tails?.(volume.sizeBytes) ?? []]
    ) {
      const reads = [];
      const source = {
        sizeBytes: disk.sizeBytes,
        read: (start, size) => (
          reads.push({ start, size }), new Reader(disk).read(start, size)
        ),
      };
      const found = sightingAt(source, probe, MIB + home);
      if (!found?.confirmed || found.offset !== MIB) continue;
      found.uses?.(readerAt(source, MIB), MIB);
      const whole = { start: 0, size: disk.sizeBytes };
      return {
        found,
        reads: reads.filter((r) => r.size && contains(whole, r)),
      };
    }
  }
  assert.fail("The undamaged volume is not recognised");
}

async function fuzz(volume) {
  const pristine = diskOf(roundUp(volume.sizeBytes, MIB) / MIB + 2, [
    1,
    volume,
  ]);
  const { found: { probe, at, filesystem }, reads } = survey(pristine, volume);
  let [runs, recognised] = [0, 0];
  const property = fc.asyncProperty(changes, async (changes) => {
    const disk = cloneDisk(pristine);
    for (const { read, at, width, value } of changes) {
      const { start, size } = reads[read % reads.length];
      disk.write(start + at % size, new Uint8Array(width).fill(value));
    }
    if (SEALERS[filesystem]) {
      const sb = bytesAt(disk, at, SEALED_BYTES);
      SEALERS[filesystem](sb);
      disk.write(at, sb);
    }
    const reader = new Reader(disk);
    const sighting = sightingAt(reader, probe, at);
    for (const offset of [0, 4096, MIB, 2 ** 40]) {
      sighting?.uses?.(readerAt(reader, MIB), offset);
    }
    trailerOf(reader, MIB, MIB + volume.sizeBytes);
    const size = volumeAt(reader, MIB)?.sizeBytes ?? 1;
    assert.ok(Number.isSafeInteger(size) && size > 0, `size ${size}`);
    assert.ok(reader.bytesRead < 4 * MIB, `read ${reader.bytesRead}`);
    if (sighting) recognised++;
    if (runs++ % 8 !== 0) return;
    const { volumes, rejected } = await scanDisk(disk);
    assert.deepEqual(overlappingPairs(volumes), []);
    for (const { start, size } of [...volumes, ...rejected]) {
      assert.ok(Number.isSafeInteger(start + size) && start >= 0 && size > 0);
    }
  });
  await fc.assert(property, seeded(60));
  assert.ok(recognised > runs / 5, `Only ${recognised} got past the checks`);
}

for (const [kind, mib] of Object.entries(MADE)) {
  Deno.test(`probes survive damage to ${kind}`, () =>
    fuzz(makeVolume(kind, mib)));
}

for (const version of ["0.90", "1.0", "1.2"]) {
  Deno.test(`probes survive damage to md ${version}`, () =>
    fuzz(mdMember(version, { runs: [], sizeBytes: MIB })));
}

const ignore = sharedImages().length === 0;
for (const name of SHARED_ONLY) {
  Deno.test(
    `probes survive damage to ${name}`,
    { ignore },
    () => fuzz(sharedVolume(`${name}.img.xz`)),
  );
}
