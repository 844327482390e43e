import type { Definition } from "../cli/command.ts";
import { undo } from "./undo.ts";

export const rescueCommands: readonly Definition[] = [
  undo,
];
