/** Where a folder really lives, which decides whether a journal in it is safe. */

import { cString } from "./libc.ts";
import { mountOf, mounts, nearestExisting } from "./linux/mounts.ts";

const TMPFS = 0x01021994;
const RAMFS = 0x858458f6;
const OVERLAYFS = 0x794c7630;

/** statfs(2)'s magic number for the file system, which needs no /proc. */
function fileSystemType(path: string): number | undefined {
  try {
    const library = Deno.dlopen("libc.so.6", {
      statfs: { parameters: ["buffer", "buffer"], result: "i32" },
    });
    const answer = new Uint32Array(64);
    const failed = library.symbols.statfs(cString(path), answer);
    library.close();
    return failed ? undefined : answer[0];
  } catch {
    return undefined;
  }
}

/** Whether a folder, which need not exist yet, is held in RAM and so lost at a reboot. */
export function isVolatile(path: string): boolean {
  if (Deno.build.os !== "linux") return false;
  const folder = nearestExisting(path);
  const type = fileSystemType(folder);
  // An initramfs is one of these two as well.
  if (type === TMPFS || type === RAMFS) return true;
  const mount = mountOf(folder, mounts());
  if (/^(tmpfs|ramfs|rootfs|devtmpfs|aufs)$/.test(mount?.type ?? "")) {
    return true;
  }
  if (/^\/dev\/z?ram\d/.test(mount?.source ?? "")) return true;
  if (type !== OVERLAYFS) return false;
  // Live media and containers often hide the upper layer. Both are throwaway.
  const upper = mount?.options.find((o) => o.startsWith("upperdir="))?.slice(9);
  const upperType = upper === undefined ? undefined : fileSystemType(upper);
  return [undefined, TMPFS, RAMFS].includes(upperType);
}
