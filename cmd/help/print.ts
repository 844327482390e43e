/** What the commands that only print a text have in common. */

import { type Invocation, usageError } from "../cli/command.ts";
import type { Output } from "../cli/output.ts";

/** Prints the text; with `--json`, as the document's `text`. */
export function printText(out: Output, text: string): void {
  out.raw(text);
  out.json({ text });
}

export function refuseOperands(_: unknown, { operands }: Invocation): void {
  if (operands.length > 0) {
    throw usageError(`Unexpected argument: ${operands[0]}`);
  }
}
