/** What the three shells' scripts have in common. */

import type { Catalog, CommandEntry, OptionEntry } from "../catalog.ts";

/** Quotes text for bash or zsh. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** All that may follow a command: its own options, then the global ones. */
export function optionsAfter(
  command: CommandEntry,
  catalog: Catalog,
): OptionEntry[] {
  return [...command.options, ...catalog.after];
}

/** The global options whose value is the next word, so that it is no command. */
export function valuedNames(catalog: Catalog): string[] {
  return catalog.before.filter(({ value }) => value).flatMap((o) => o.names);
}
