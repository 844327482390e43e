import type { Definition } from "../cli/command.ts";
import { GROUPS } from "../groups.ts";
import { type Catalog, catalogOf } from "./catalog.ts";
import { completions } from "./completions.ts";
import { guide } from "./guide.ts";
import { manual } from "./manual.ts";

/** These commands are in the list that they describe, so it is read late. */
function catalog(): Catalog {
  return catalogOf(GROUPS);
}

export const helpCommands: readonly Definition[] = [
  guide,
  manual(catalog),
  completions(catalog),
];
