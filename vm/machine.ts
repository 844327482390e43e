/** A virtual PC as data, and the QEMU arguments that build it. */

const OVMF = "/usr/share/OVMF";

/** An image file attached as a disk. */
export interface Drive {
  readonly path: string;
  /** QEMU's name for the file's format. The default is `raw`. */
  readonly format?: string;
  /**
   * What becomes of the guest's writes: lost with a throwaway overlay (the
   * default), kept in the file, or refused by a write-protected drive.
   */
  readonly writes?: "discard" | "keep" | "refuse";
  /** The default is `virtio`. IDE takes two drives, of 512-byte sectors. */
  readonly bus?: "virtio" | "ide" | "scsi";
  readonly sectorSize?: number;
  readonly serial?: string;
  /** Sectors that give an I/O error when read. */
  readonly unreadable?: readonly number[];
  /** Sectors that give an I/O error when written. */
  readonly unwritable?: readonly number[];
}

export interface Machine {
  /** SeaBIOS (the default) or OVMF. Either boots from the first drive. */
  readonly firmware?: "bios" | "uefi";
  readonly drives: readonly Drive[];
  /** The default is 256. */
  readonly memoryMib?: number;
  /** Boots this kernel directly, instead of a drive. */
  readonly linux?: {
    readonly kernel: string;
    readonly initramfs: string;
    readonly commandLine: string;
  };
}

/** Where a guest's output to port 0xe9 goes, inside the scratch folder. */
export const DEBUG_LOG = "debug.log";

/** Runs a tool and returns its output, or throws with what it said. */
export function tool(name: string, args: string[], cwd?: string): string {
  let result: Deno.CommandOutput;
  try {
    result = new Deno.Command(name, { args, cwd }).outputSync();
  } catch (cause) {
    throw new Error(`Cannot run ${name}: scripts/test installs it`, { cause });
  }
  const decoder = new TextDecoder();
  if (result.success) return decoder.decode(result.stdout);
  throw new Error(`${name} failed: ${decoder.decode(result.stderr).trim()}`);
}

function fileNode(driver: string, filename: string): object {
  const isDevice = Deno.statSync(filename).isBlockDevice;
  return {
    driver,
    file: { driver: isDevice ? "host_device" : "file", filename },
  };
}

function storageNode(drive: Drive, overlay: string): object {
  const path = Deno.realPathSync(drive.path);
  const format = drive.format ?? "raw";
  if ((drive.writes ?? "discard") !== "discard") return fileNode(format, path);
  const backing = ["-b", path, "-F", format];
  tool("qemu-img", ["create", "-q", "-f", "qcow2", ...backing, overlay]);
  return fileNode("qcow2", overlay);
}

/** The faults lie above the overlay, whose copy-on-write would meet them. */
function withFaults(drive: Drive, image: object): object {
  const rules = (iotype: string, sectors: readonly number[] = []) =>
    sectors.map((sector) => ({
      event: `${iotype}_aio`,
      iotype,
      errno: 5,
      sector: sector * (drive.sectorSize ?? 512) / 512,
    }));
  const faults = [
    ...rules("read", drive.unreadable),
    ...rules("write", drive.unwritable),
  ];
  if (faults.length === 0) return image;
  return {
    driver: "raw",
    file: { driver: "blkdebug", "inject-error": faults, image },
  };
}

function driveArguments(drive: Drive, n: number, scratch: string): string[] {
  const node = {
    ...withFaults(drive, storageNode(drive, `${scratch}/overlay${n}.qcow2`)),
    "node-name": `disk${n}`,
    "read-only": drive.writes === "refuse",
    cache: { "no-flush": true },
  };
  const device = {
    driver: { virtio: "virtio-blk-pci", ide: "ide-hd", scsi: "scsi-hd" }[
      drive.bus ?? "virtio"
    ],
    drive: `disk${n}`,
    bootindex: n + 1,
    logical_block_size: drive.sectorSize ?? 512,
    physical_block_size: drive.sectorSize ?? 512,
    serial: drive.serial,
    rerror: "report",
    werror: "report",
  };
  return ["-blockdev", JSON.stringify(node), "-device", JSON.stringify(device)];
}

function uefiArguments(scratch: string): string[] {
  // The variables are a copy, so that each boot finds the firmware as new.
  Deno.copyFileSync(`${OVMF}/OVMF_VARS_4M.fd`, `${scratch}/vars.fd`);
  return [
    ["-drive", `if=pflash,format=raw,readonly=on,file=${OVMF}/OVMF_CODE_4M.fd`],
    ["-drive", `if=pflash,format=raw,file=${scratch}/vars.fd`],
  ].flat();
}

/**
 * Everything but the console. Overlays and the like are made in `scratch`.
 * The machine is emulated in software, has no network, and stops at a reboot.
 */
export function qemuArguments(machine: Machine, scratch: string): string[] {
  const { drives, linux } = machine;
  return [
    ["-nodefaults", "-no-user-config", "-no-reboot", "-nic", "none"],
    ["-accel", "tcg", "-cpu", "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt"],
    ["-m", `${machine.memoryMib ?? 256}`],
    ["-debugcon", `file:${scratch}/${DEBUG_LOG}`],
    ["-device", "isa-debug-exit,iobase=0xf4,iosize=4"],
    machine.firmware === "uefi" ? uefiArguments(scratch) : [],
    drives.some(({ bus }) => bus === "scsi")
      ? ["-device", "virtio-scsi-pci"]
      : [],
    drives.flatMap((drive, n) => driveArguments(drive, n, scratch)),
    linux ? ["-kernel", linux.kernel, "-initrd", linux.initramfs] : [],
    linux ? ["-append", linux.commandLine] : [],
  ].flat();
}
