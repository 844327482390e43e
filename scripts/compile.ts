/**
 * Runs `deno compile` for the targets named, or for all five. Deno downloads
 * each target's runtime the first time.
 *
 * Usage: compile.ts [--output=FOLDER] [TARGET...]
 */

import { parseArgs } from "node:util";
import { succeeds } from "./lib/process.ts";
import { ENTRY } from "./pack/single_file.ts";

const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
  "x86_64-pc-windows-msvc",
];

const { values, positionals } = parseArgs({
  args: Deno.args,
  options: { output: { type: "string", default: "dist" } },
  allowPositionals: true,
});
const failed = (positionals.length > 0 ? positionals : TARGETS).filter(
  (target) =>
    !succeeds([
      ...[Deno.execPath(), "compile", "--allow-all", "--frozen"],
      "--exclude-unused-npm",
      `--target=${target}`,
      `--output=${values.output}/${target}/gpt`,
      ENTRY,
    ]),
);
if (failed.length > 0) {
  console.error(`Cannot compile for ${failed.join(", ")}`);
  Deno.exit(1);
}
