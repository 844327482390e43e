import { planEdit } from "../../src/edit/mod.ts";
import { tableToTrim } from "../../src/edit/rewrite.ts";
import { defineCommand } from "../cli/command.ts";
import {
  requireSelection,
  selected,
  SELECTION_HELP,
  warnOfMbr,
  withSelection,
} from "./options.ts";

export const remove = defineCommand({
  name: "remove",
  summary: "remove partitions",
  description:
    `Removes partitions by clearing their type. The rest of the entry stays, so sgdisk and sfdisk go on listing it unless --erase is given. The contents are not touched.

${SELECTION_HELP}`,
  examples: [["gpt remove --erase -i 2 /dev/sdb", "remove partition 2"]],
  options: (command) =>
    withSelection(command).option("--erase", "zero the whole entry"),
  validate: (options) => requireSelection(options),
  writes: true,
  run(context, options) {
    const { survey } = context;
    const { erase } = options;
    warnOfMbr(context);
    context.commit(planEdit(
      survey,
      selected(context, tableToTrim(survey), options)
        .map(({ index }) => ({ kind: "remove", index, erase })),
    ));
  },
});
