import type { Definition } from "../cli/command.ts";

export const rescueCommands: readonly Definition[] = [];
