import type { Definition } from "../cli/command.ts";
import { header } from "./header.ts";
import { show } from "./show.ts";

export const inspectCommands: readonly Definition[] = [show, header];
