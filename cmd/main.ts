import { firstOperand } from "./cli/globals.ts";
import { run } from "./cli/run.ts";
import { GROUPS } from "./groups.ts";

/** The packed file's launcher passes on the name that it was called by. */
function programName(): string {
  const path = Deno.env.get("GPT_PROGRAM_NAME") ?? Deno.execPath();
  return path.replace(/^.*[\\/]|\.exe$/g, "");
}

/** NetBSD's cross-build tool takes the device before the command. */
function deviceLast(args: readonly string[]): readonly string[] {
  const at = firstOperand(args);
  const isCommand = (word: string) =>
    GROUPS.some(({ commands }) => commands.some(({ name }) => name === word));
  // `type -l` has no device to move.
  const hasDevice = at + 1 < args.length &&
    (!isCommand(args[at]) || isCommand(args[at + 1]));
  return hasDevice ? [...args.toSpliced(at, 1), args[at]] : args;
}

function argumentsFor(
  name: string,
  args: readonly string[],
): readonly string[] {
  if (name === "nbgpt") return deviceLast(args);
  return name === "gptgen" ? ["gptgen", ...args] : args;
}

if (import.meta.main) {
  Deno.exit(await run(GROUPS, argumentsFor(programName(), Deno.args)));
}
