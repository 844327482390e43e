import type { Definition } from "../cli/command.ts";
import { backup } from "./backup.ts";
import { restore } from "./restore.ts";

export const backupCommands: readonly Definition[] = [backup, restore];
