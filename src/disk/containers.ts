/** Files that hold a disk, but not sector for sector: writing a table into one ruins it. */

import { hasMagic, u16, u32, u64, view } from "../base/bytes.ts";
import { GptError } from "../base/errors.ts";
import { shellWord } from "../base/words.ts";
import type { ByteSource } from "./disk.ts";

const SECTOR = 512;
const VHD_FIXED = 2;

interface Container {
  /** With its article. */
  readonly name: string;
  /** Judges the file's first and last 512 bytes. Short magics need more proof. */
  matches(head: Uint8Array, tail: Uint8Array): boolean;
  /** How to get at the disk, given the file's name as a shell word. */
  advice(file: string): string[];
}

function startsWith(...magics: string[]): Container["matches"] {
  return (head) => magics.some((magic) => hasMagic(head, 0, magic));
}

function bigU32(bytes: Uint8Array, at: number): number {
  return view(bytes).getUint32(at);
}

function virtualDisk(format: string): Container["advice"] {
  return (file) => [
    `Make a raw copy and work on that: qemu-img convert -f ${format} -O raw ${file} disk.raw`,
    `Or attach it and work on /dev/nbd0: qemu-nbd -f ${format} -c /dev/nbd0 ${file}`,
  ];
}

function stream(program: string): Container["advice"] {
  return (file) => [`Unpack it first: ${program} -dc ${file} > disk.raw`];
}

function archive(command: string): Container["advice"] {
  return (file) => [`Unpack the image in it first: ${command} ${file}`];
}

/** The footer's length: 512, or 511 as Virtual PC wrote it before 2004. */
function vhdFooterBytes(tail: Uint8Array): number {
  return [512, 511].find((n) => hasMagic(tail, SECTOR - n, "conectix")) ?? 0;
}

const CONTAINERS: readonly Container[] = [{
  name: "a qcow2 image",
  matches: (head) =>
    hasMagic(head, 0, "QFI\xfb") && [2, 3].includes(bigU32(head, 4)),
  advice: virtualDisk("qcow2"),
}, {
  name: "a qcow image",
  matches: startsWith("QFI\xfb\0\0\0\x01"),
  advice: virtualDisk("qcow"),
}, {
  name: "a QED image",
  matches: (head) => hasMagic(head, 0, "QED\0") && u32(head, 4) % 4096 === 0,
  advice: virtualDisk("qed"),
}, {
  name: "a VMDK image",
  matches: (head) =>
    startsWith("KDMV", "COWD")(head, head) && u32(head, 4) <= 3,
  advice: virtualDisk("vmdk"),
}, {
  name: "a VMDK descriptor",
  matches: startsWith("# Disk DescriptorFile"),
  advice: (file) => [
    "If it names a single -flat.vmdk file, that is a raw image: give that one",
    ...virtualDisk("vmdk")(file),
  ],
}, {
  name: "a VHDX image",
  matches: startsWith("vhdxfile"),
  advice: virtualDisk("vhdx"),
}, {
  name: "a dynamic VHD image",
  matches: (head, tail) =>
    [head, tail.subarray(SECTOR - vhdFooterBytes(tail))].some((footer) =>
      hasMagic(footer, 0, "conectix") && bigU32(footer, 60) !== VHD_FIXED
    ),
  advice: virtualDisk("vpc"),
}, {
  name: "a VDI image",
  matches: (head) =>
    hasMagic(head, 64, "\x7f\x10\xda\xbe") && u16(head, 70) <= 1,
  advice: virtualDisk("vdi"),
}, {
  name: "a Parallels image",
  matches: startsWith("WithouFreSpacExt", "WithoutFreeSpace"),
  advice: virtualDisk("parallels"),
}, {
  name: "a DMG image",
  matches: (_, tail) => hasMagic(tail, 0, "koly") && bigU32(tail, 8) === SECTOR,
  advice: (file) => [
    virtualDisk("dmg")(file)[0],
    `Or, on macOS: hdiutil convert ${file} -format UDTO -o disk`,
  ],
}, {
  name: "an encrypted or sparse DMG image",
  matches: startsWith("encrcdsa", "sprs\0\0\0"),
  advice: (file) => [
    `Make a raw copy on macOS and work on that: hdiutil convert ${file} -format UDTO -o disk`,
  ],
}, {
  name: "an EWF (E01) evidence file",
  matches: startsWith("EVF\t\r\n\xff\0", "EVF2\r\n\x81\0"),
  advice: (file) => [
    `Make a raw copy and work on that: ewfexport -u -f raw -t disk ${file}`,
    `Or, to read only, give FOLDER/ewf1 after: ewfmount ${file} FOLDER`,
  ],
}, {
  name: "compressed with gzip",
  matches: (head) => hasMagic(head, 0, "\x1f\x8b\x08") && head[3] < 0x20,
  advice: stream("gzip"),
}, {
  name: "compressed with xz",
  matches: startsWith("\xfd7zXZ\0"),
  advice: stream("xz"),
}, {
  name: "compressed with zstd",
  matches: (head) =>
    // pzstd puts a skippable frame of 12 bytes first.
    [0, 12].some((at) =>
      hasMagic(head, at, "\x28\xb5\x2f\xfd") && (head[at + 4] & 8) === 0 &&
      (at === 0 || hasMagic(head, 0, "\x50\x2a\x4d\x18"))
    ),
  advice: stream("zstd"),
}, {
  name: "compressed with bzip2",
  matches: (head) => hasMagic(head, 0, "BZh") && hasMagic(head, 4, "1AY&SY"),
  advice: stream("bzip2"),
}, {
  name: "compressed with lz4",
  matches: (head) =>
    hasMagic(head, 0, "\x04\x22\x4d\x18") && head[4] >> 6 === 1,
  advice: stream("lz4"),
}, {
  name: "a zip archive",
  matches: (head) => hasMagic(head, 0, "PK\x03\x04") && head[4] < 100,
  advice: archive("unzip"),
}, {
  name: "a 7z archive",
  matches: startsWith("7z\xbc\xaf\x27\x1c"),
  advice: archive("7z x"),
}, {
  name: "a tar or OVA archive",
  matches: (head) =>
    hasMagic(head, 257, "ustar\x0000") || hasMagic(head, 257, "ustar  \0"),
  advice: archive("tar xf"),
}];

/** Whether either GPT header lies exactly where it says, which no container allows. */
function hasGptInPlace(source: ByteSource): boolean {
  return [512, 4096].some((size) =>
    [1, Math.floor(source.sizeBytes / size) - 1].some((lba) => {
      const header = source.read(lba * size, 32);
      return hasMagic(header, 0, "EFI PART") && u64(header, 24) === lba;
    })
  );
}

/**
 * How many of a file's bytes are the disk: all, or all but a fixed VHD's
 * footer. Throws if the file is a container of another kind.
 */
export function rawBytesOf(file: ByteSource, path: string): number {
  const head = file.read(0, SECTOR);
  const tail = file.read(file.sizeBytes - SECTOR, SECTOR);
  const found = CONTAINERS.find((container) => container.matches(head, tail));
  // A packed file written over the start of a disk is damage, not a container.
  const packedAtEnd = found?.matches(new Uint8Array(SECTOR), tail);
  if (found && (packedAtEnd || !hasGptInPlace(file))) {
    throw new GptError(
      "not-raw-image",
      `Not a raw disk image: the file is ${found.name}`,
      ...found.advice(shellWord(path)),
    );
  }
  return file.sizeBytes - vhdFooterBytes(tail);
}
