import type { Definition } from "../cli/command.ts";

export const editCommands: readonly Definition[] = [];
