import { GptError, systemReason } from "../base/errors.ts";
import type { Disk } from "./disk.ts";

/** How to open a disk. */
export interface OpenOptions {
  /** Open it for writing. Without this nothing can change it. */
  readonly write?: boolean;
  /** Use this sector size, whatever the device or the image's table says. */
  readonly sectorSize?: number;
  /** Treat the medium as this many bytes long. */
  readonly mediaSize?: number;
}

/** Opens an image file or a device, or says why it cannot serve as a disk. */
export function openDisk(path: string, options: OpenOptions = {}): Disk {
  let file: Deno.FsFile;
  try {
    file = Deno.openSync(path, { read: true, write: options.write });
  } catch (error) {
    throw new GptError("cannot-open", `Cannot open (${systemReason(error)})`);
  }
  const info = file.statSync();
  return {
    name: path,
    kind: "image",
    sizeBytes: options.mediaSize ?? info.size,
    sectorSize: options.sectorSize ?? 512,
    sectorSizeKnown: options.sectorSize !== undefined,
    id: `file:${info.dev}:${info.ino}:${info.birthtime?.getTime()}`,
    readInto(offset, buffer) {
      file.seekSync(offset, Deno.SeekMode.Start);
      for (let done = 0; done < buffer.length;) {
        const count = file.readSync(buffer.subarray(done));
        if (!count) throw new Error("Unexpected end of file");
        done += count;
      }
    },
    write(offset, bytes) {
      file.seekSync(offset, Deno.SeekMode.Start);
      for (let done = 0; done < bytes.length;) {
        done += file.writeSync(bytes.subarray(done));
      }
    },
    flush: () => file.syncDataSync(),
    close: () => file.close(),
  };
}

/** The `id` that `path` would have if opened now; undefined if there is none. */
export function idAt(path: string): string | undefined {
  try {
    const info = Deno.statSync(path);
    return `file:${info.dev}:${info.ino}:${info.birthtime?.getTime()}`;
  } catch {
    return undefined;
  }
}
