/** The real disks of other projects, where they are at hand. */

import { exists, SHARED } from "./cli.ts";

const FOLDER = `${SHARED}/images/tables`;

export const HAVE_TABLE_IMAGES = exists(`${FOLDER}/expected.json`);

/** The descriptions of the disks; none where they are absent. */
export function tableImages() {
  if (!HAVE_TABLE_IMAGES) return [];
  return JSON.parse(Deno.readTextFileSync(`${FOLDER}/expected.json`)).images;
}

/** Builds one as a sparse file in the sandbox, and returns its name. */
export function unpackImage(box, image) {
  const name = box.truncate(`${image.name}.img`, image.disk_bytes);
  for (const { file, offset } of image.pieces) {
    box.write(name, offset, box.run(["xz", "-dc", `${FOLDER}/${file}`]).bytes);
  }
  return name;
}
