import markdown from "../../docs/rescue.md" with { type: "text" };
import { defineCommand } from "../cli/command.ts";
import { printText, refuseOperands } from "./print.ts";

/** Markdown reads well as it is, but for fences and links. */
function plain(text: string): string {
  return text.replaceAll("\r\n", "\n")
    .replace(
      /^ *```.*\n([^]*?)^ *```\n/gm,
      (_, code: string) => code.replace(/^(?=.)/gm, "    "),
    )
    .replace(/\[([^\]]+)\]\([^)\s]+\)/g, "$1");
}

export const guide = defineCommand({
  name: "guide",
  summary: "print the rescue guide: from a symptom to the command",
  description:
    "Prints a short guide that starts from what happened to the disk, and gives the commands to run.",
  examples: [["gpt guide | less", "read the guide"]],
  validate: refuseOperands,
  runAlone: ({ out }) => printText(out, plain(markdown)),
});
