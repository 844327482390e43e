import type { Definition } from "../cli/command.ts";
import { check } from "./check.ts";
import { list } from "./list.ts";
import { recover } from "./recover.ts";
import { scan } from "./scan.ts";
import { undo } from "./undo.ts";

export const rescueCommands: readonly Definition[] = [
  list,
  check,
  recover,
  scan,
  undo,
];
