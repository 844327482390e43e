/** The commands that `check` suggests. */

import { shellWord } from "../base/words.ts";
import type { Declined } from "./choices.ts";
import { needsSearch, type Situation } from "./recover.ts";

/** A command to run, and what for. */
export interface Advice {
  /** The whole command line. */
  readonly command: string;
  /** What it does for this disk. */
  readonly purpose: string;
}

/** The lines of advice that end in a command. */
export function commandsIn(lines: readonly string[]): Advice[] {
  return lines.flatMap((line) => {
    const [, purpose, command] =
      /^\s*(.*?): ((?:gpt|wipefs|losetup) .*)$/s.exec(line) ?? [];
    return command ? [{ command, purpose }] : [];
  });
}

/** `outcome` is how many steps a repair would take, or why it would be declined. */
export function nextSteps(
  situation: Situation,
  outcome: number | Declined,
): Advice[] {
  const { survey, contents } = situation;
  const run = (words: string, purpose: string) => ({
    command: survey.suggest(words),
    purpose,
  });
  if (survey.reader.failed.length > 0) {
    const device = shellWord(survey.reader.disk.name);
    return [
      {
        command: `ddrescue ${device} disk.img disk.map`,
        purpose: "To image the disk first, onto another one",
      },
      {
        command: "gpt --mapfile disk.map check disk.img",
        purpose: "Then, to go on with the image",
      },
    ];
  }
  if (typeof outcome === "number") {
    return outcome === 0 ? [] : [
      run("recover", "To repair it (--dry-run previews, undo takes it back)"),
    ];
  }
  if (contents.raid) {
    return [{
      command: "mdadm --assemble --scan --readonly",
      purpose: "To assemble the array, and then check that",
    }];
  }
  if (outcome.code === "no-table" && needsSearch(situation)) {
    return [
      run("scan", "To search the disk for its volumes, writing nothing"),
      run(
        "recover --scan",
        "To rebuild the table from a stranded backup or from those volumes",
      ),
    ];
  }
  const compare = outcome.choices.length > 0
    ? [
      run(
        "recover",
        "To see the entries, and what each would find (it declines, and writes nothing)",
      ),
    ]
    : [];
  return [...compare, ...commandsIn(outcome.advice)];
}
