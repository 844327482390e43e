import { defineCommand, type Definition, usageError } from "../cli/command.ts";
import type { Catalog } from "./catalog.ts";
import { printText } from "./print.ts";
import { bashScript } from "./shells/bash.ts";
import { fishScript } from "./shells/fish.ts";
import { zshScript } from "./shells/zsh.ts";

const SHELLS = new Map([
  ["bash", bashScript],
  ["zsh", zshScript],
  ["fish", fishScript],
]);

export function completions(catalog: () => Catalog): Definition {
  return defineCommand({
    name: "completions",
    summary: "print a shell's script for completing gpt's commands",
    description:
      "Prints a script with which the shell completes commands, options and partition types when you press Tab. The packages install these scripts already.",
    operands: [...SHELLS.keys()].join("|"),
    examples: [
      ['eval "$(gpt completions bash)"', "complete in this bash"],
      ['eval "$(gpt completions zsh)"', "complete in this zsh, after compinit"],
      ["gpt completions fish | source", "complete in this fish"],
    ],
    validate(_, { operands }) {
      if (operands.length !== 1 || !SHELLS.has(operands[0])) {
        throw usageError("Name one shell: bash, zsh or fish");
      }
    },
    runAlone({ out, operands }) {
      printText(out, SHELLS.get(operands[0])!(catalog()));
    },
  });
}
