import type { Definition } from "../cli/command.ts";

export const backupCommands: readonly Definition[] = [];
