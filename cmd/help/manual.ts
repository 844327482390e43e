import { defineCommand, type Definition } from "../cli/command.ts";
import type { Catalog } from "./catalog.ts";
import { manualPage } from "./manual_page.ts";
import { toRoff, toText } from "./page.ts";
import { printText, refuseOperands } from "./print.ts";

export function manual(catalog: () => Catalog): Definition {
  return defineCommand({
    name: "manual",
    summary: "print the manual",
    description:
      "Prints the whole manual as plain text, so that it can be read where there is no man command.",
    examples: [
      ["gpt manual | less", "read the manual"],
      ["gpt manual --roff > gpt.8", "save it as a manual page"],
    ],
    options: (command) =>
      command.option("--roff", "print the source of the manual page instead"),
    validate: refuseOperands,
    runAlone({ out }, { roff }) {
      printText(out, (roff ? toRoff : toText)(manualPage(catalog())));
    },
  });
}
