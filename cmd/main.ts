import { globalOptions } from "./cli/globals.ts";
import { run } from "./cli/run.ts";
import { GROUPS } from "./groups.ts";

/** The packed file's launcher passes on the name that it was called by. */
function programName(): string {
  const path = Deno.env.get("GPT_PROGRAM_NAME") ?? Deno.execPath();
  return path.replace(/^.*[\\/]|\.exe$/g, "");
}

/** NetBSD's cross-build tool takes the device before the command. */
function deviceLast(args: readonly string[]): string[] {
  const valued = globalOptions("before").filter((option) => option.required);
  const letters = valued.map((option) => option.short?.[1] ?? "").join("");
  const takesValue = (word: string) =>
    valued.some((option) => option.long === word) ||
    new RegExp(`^-[^-${letters}]*[${letters}]$`).test(word);
  let at = 0;
  while (args[at]?.startsWith("-")) at += takesValue(args[at]) ? 2 : 1;
  return at + 1 < args.length
    ? [...args.toSpliced(at, 1), args[at]]
    : [...args];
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
