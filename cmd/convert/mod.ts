import type { Definition } from "../cli/command.ts";

export const convertCommands: readonly Definition[] = [];
