/** Running a command line without starting a process, for property tests. */

import { run } from "../cmd/cli/run.ts";
import { GROUPS } from "../cmd/groups.ts";

/** As `Sandbox.gpt`, but paths are the caller's and no journal is kept. */
export async function gptInProcess(...args) {
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    Deno[name].writeSync = (bytes) => {
      output[name] += new TextDecoder().decode(bytes);
      return bytes.length;
    };
  }
  try {
    const code = await run(GROUPS, ["--no-journal", ...args.map(String)]);
    return { code, ...output };
  } finally {
    delete Deno.stdout.writeSync;
    delete Deno.stderr.writeSync;
  }
}
