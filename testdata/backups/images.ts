/** Image files for the end-to-end tests of backup and restore. */

import { Sandbox } from "../cli.ts";

export const IMAGE_BYTES = 64 * 2 ** 20;

/** Saves a disk in memory as a sparse file. */
function saveImage(box, name, disk) {
  box.truncate(name, 0);
  box.truncate(name, disk.sizeBytes);
  for (const [block, data] of disk.blocks) box.write(name, block * 512, data);
  return name;
}

/** A sandbox with `disk` as a.img, and a blank b.img of the same size. */
export function sandboxWith(disk) {
  const box = new Sandbox();
  saveImage(box, "a.img", disk);
  box.truncate("b.img", disk.sizeBytes);
  return box;
}

/** The sectors that a table can take, from byte `from`, in a form to compare. */
export function tableBytes(box, name, from = 0) {
  const mib = 2 ** 20;
  return [[from, mib - from], [IMAGE_BYTES - mib, mib]]
    .map((range) =>
      box.read(name, ...range).toHex().replace(/(00)+/g, (z) => `<${z.length}>`)
    );
}
