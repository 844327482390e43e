import type { Definition } from "../cli/command.ts";

export const helpCommands: readonly Definition[] = [];
