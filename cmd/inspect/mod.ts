import type { Definition } from "../cli/command.ts";

export const inspectCommands: readonly Definition[] = [];
