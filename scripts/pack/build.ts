/** Writes dist/gpt, for scripts/build. */

import { writeWhole } from "../lib/files.ts";
import { ROOT } from "../lib/process.ts";
import { packSingleFile } from "./single_file.ts";

if (Deno.build.os !== "linux") {
  console.error("The single file is for Linux. Here, run: deno task compile");
  Deno.exit(1);
}
try {
  const file = packSingleFile();
  writeWhole(`${ROOT}/dist/gpt`, file, 0o755);
  console.log(`Built dist/gpt (${(file.length / 1e6).toFixed(1)} MB)`);
} catch (error) {
  console.error(`Cannot build dist/gpt: ${(error as Error).message}`);
  Deno.exit(1);
}
