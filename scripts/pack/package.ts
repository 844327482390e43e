/**
 * Writes the packages and their sums, for scripts/package.
 *
 * Usage: package.ts [FOLDER]
 */

import config from "../../deno.json" with { type: "json" };
import { sha256, writeWhole } from "../lib/files.ts";
import { output } from "../lib/process.ts";
import { gzip, tar } from "./archive.ts";
import { PACKAGE_NAME, packageContents } from "./contents.ts";
import { deb, DEB_NAME } from "./deb.ts";

/** The time of every file in the packages: the commit's, never the build's. */
function epochSeconds(): number {
  try {
    return Number(
      Deno.env.get("SOURCE_DATE_EPOCH") ??
        output(["git", "log", "-1", "--format=%ct"]),
    );
  } catch {
    return 0; // Source that came without its history.
  }
}

const [folder = "dist"] = Deno.args;
const top = `${PACKAGE_NAME}-${config.version}-linux-${Deno.build.arch}`;
try {
  const contents = packageContents();
  const time = epochSeconds();
  const inTop = contents.map((one) => ({ ...one, path: `${top}/${one.path}` }));
  const packages = Object.entries({
    [`${top}.tar.gz`]: gzip(tar(inTop, time)),
    [DEB_NAME]: deb(contents, time),
  });
  const sums = packages.map(([name, bytes]) => `${sha256(bytes)}  ${name}\n`);
  for (const [name, bytes] of packages) writeWhole(`${folder}/${name}`, bytes);
  writeWhole(`${folder}/SHA256SUMS`, sums.join(""));
  console.log(`In ${folder}/, with SHA256SUMS:\n${sums.join("").trimEnd()}`);
} catch (error) {
  console.error(`Cannot make the packages: ${(error as Error).message}`);
  Deno.exit(1);
}
