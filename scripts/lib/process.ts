/** Running other programs from the project's scripts. */

import { resolve } from "node:path";

/** The top of the checkout. */
export const ROOT: string = resolve(import.meta.dirname!, "../..");

/** A program's standard output; throws with its standard error if it fails. */
export function outputBytes(
  [program, ...args]: readonly string[],
  options: Deno.CommandOptions = {},
): Uint8Array {
  const result = new Deno.Command(program, { args, cwd: ROOT, ...options })
    .outputSync();
  if (!result.success) {
    throw new Error(
      `${[program, ...args].join(" ")} exited with ${result.code}:\n` +
        new TextDecoder().decode(result.stderr),
    );
  }
  return result.stdout;
}

/** The same, as text. */
export function output(
  command: readonly string[],
  options?: Deno.CommandOptions,
): string {
  return new TextDecoder().decode(outputBytes(command, options));
}

/** Runs a program on our own standard output and error. */
export function succeeds(
  [program, ...args]: readonly string[],
  env: Record<string, string> = {},
): boolean {
  return new Deno.Command(program, {
    args,
    env,
    cwd: ROOT,
    stdout: "inherit",
    stderr: "inherit",
  }).outputSync().success;
}
