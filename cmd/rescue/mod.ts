import type { Definition } from "../cli/command.ts";
import { check } from "./check.ts";
import { recover } from "./recover.ts";
import { scan } from "./scan.ts";
import { undo } from "./undo.ts";

export const rescueCommands: readonly Definition[] = [
  check,
  recover,
  scan,
  undo,
];
