/**
 * Runs every fuzz test at length, with a new seed. GPT_FUZZ_SEED repeats a run,
 * and GPT_FUZZ_SCALE says how many times longer than in CI it is.
 *
 * Usage: fuzz.ts [TEST_FILE...]
 */

import { projectFiles } from "./lib/files.ts";
import { succeeds } from "./lib/process.ts";

const env = {
  GPT_FUZZ_SEED: Deno.env.get("GPT_FUZZ_SEED") ??
    String(crypto.getRandomValues(new Uint32Array(1))[0] >>> 1),
  GPT_FUZZ_SCALE: Deno.env.get("GPT_FUZZ_SCALE") ?? "100",
};
const files = Deno.args.length > 0
  ? Deno.args
  : projectFiles().filter((path) => /(^|[/_])fuzz_test\.ts$/.test(path));
const settings = Object.entries(env).map((pair) => pair.join("=")).join(" ");

console.log(`Fuzzing with ${settings}`);
const passed = succeeds(
  [
    Deno.execPath(),
    "test",
    "--allow-all",
    "--no-check",
    "--parallel",
    ...files,
  ],
  env,
);
if (!passed) {
  console.error(`To repeat this run: ${settings} deno task fuzz`);
  Deno.exit(1);
}
