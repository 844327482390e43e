/** The whole program as one JavaScript file. */

import { withScratch } from "../lib/files.ts";
import { output } from "../lib/process.ts";

// Undoes the launcher's change of HOME. The value is "=" and the old one, or
// empty if there was none.
const RESTORE_HOME = `{
  const home = Deno.env.get("GPT_CALLER_HOME");
  if (home) Deno.env.set("HOME", home.slice(1));
  else if (home === "") Deno.env.delete("HOME");
}
`;

/** Bundles a module with all that it imports. */
export function bundle(entry: string): string {
  return withScratch((folder) => {
    // Minifying also drops the building machine's paths.
    output([
      ...[Deno.execPath(), "bundle", "--quiet", "--frozen", "--minify"],
      `--output=${folder}/gpt.js`,
      entry,
    ]);
    return RESTORE_HOME + Deno.readTextFileSync(`${folder}/gpt.js`);
  });
}
