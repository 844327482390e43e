import type { Definition } from "../cli/command.ts";
import { biosboot } from "./biosboot.ts";
import { gptgen } from "./gptgen.ts";
import { hybrid } from "./hybrid.ts";
import { migrate } from "./migrate.ts";
import { toMbr } from "./to_mbr.ts";

export const convertCommands: readonly Definition[] = [
  migrate,
  gptgen,
  toMbr,
  hybrid,
  biosboot,
];
