import type { Definition } from "../cli/command.ts";
import { add } from "./add.ts";
import { set, unset } from "./attributes.ts";
import { create } from "./create.ts";
import { destroy } from "./destroy.ts";
import { label } from "./label.ts";
import { remove } from "./remove.ts";
import { resize } from "./resize.ts";
import { resizedisk } from "./resizedisk.ts";
import { sort } from "./sort.ts";
import { table } from "./table.ts";
import { type } from "./type.ts";
import { uuid } from "./uuid.ts";

export const editCommands: readonly Definition[] = [
  create,
  add,
  remove,
  resize,
  resizedisk,
  label,
  type,
  set,
  unset,
  uuid,
  sort,
  table,
  destroy,
];
