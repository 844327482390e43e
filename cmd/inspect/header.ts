import { revisionOf } from "../../src/format/header.ts";
import { defineCommand } from "../cli/command.ts";
import { leadingCopy } from "./disk_map.ts";
import { shortSize } from "./human.ts";
import { remark } from "./remarks.ts";

function withShort(value: number): string {
  return `${value} (${shortSize(value)})`;
}

export const header = defineCommand({
  name: "header",
  summary: "print the disk's size and its GPT header",
  description:
    "Prints the size of the medium and the fields of the primary GPT header. The exit status is 1 if there is no valid one, so a script can test for a GPT.",
  examples: [["gpt header /dev/sda", "the disk's GUID and usable sectors"]],
  run(context) {
    const { survey, out } = context;
    const { sectorSize, sectorCount } = survey;
    const mediaSize = survey.reader.disk.sizeBytes;
    out.json({ mediaSize, sectorSize, sectorCount, header: null });
    out.print(
      `Media Size: ${withShort(mediaSize)}`,
      `Sector Size: ${sectorSize}`,
      `Number of Sectors: ${withShort(sectorCount)}`,
      "",
      "Header Information:",
    );
    const found = leadingCopy(survey)?.header;
    if (found) {
      const { guid, firstUsable, lastUsable, entryCount, entrySize } = found;
      const number = revisionOf(found.bytes);
      const revision = `${number >>> 16}.${number & 0xffff}`;
      const usable = { firstUsable, lastUsable };
      out.json({
        header: { revision, guid, ...usable, entryCount, entrySize },
      });
      out.print(
        `- GPT Header Revision: ${revision}`,
        `- First Data Sector: ${withShort(firstUsable)}`,
        `- Last Data Sector: ${withShort(lastUsable)}`,
        `- Media GUID: ${guid}`,
        `- Number of GPT Entries: ${entryCount}`,
      );
    } else out.print("- GPT Header not found");
    remark(context);
    return found ? 0 : 1;
  },
});
