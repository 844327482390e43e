import { planSort } from "../../src/edit/sort.ts";
import { defineCommand } from "../cli/command.ts";

export const sort = defineCommand({
  name: "sort",
  summary: "renumber the partitions by position",
  description:
    `Numbers the partitions from 1 in the order in which they lie on the disk. Their GUIDs stay, but whatever names one by number, as /dev/sdb2 or a firmware boot entry does, has to follow.`,
  examples: [["gpt sort --dry-run /dev/sdb", "see which numbers would change"]],
  writes: true,
  run(context) {
    context.commit(planSort(context.survey));
  },
});
