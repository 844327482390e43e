/** `deno task vm:shell`: rehearse a rescue on a throwaway overlay. */

import { Command, InvalidArgumentError } from "@commander-js/extra-typings";
import { attend, SECTOR_SIZE, throwawayDrive } from "./interactive.ts";
import { liveMachine } from "./live.ts";

function sectorList(text: string): number[] {
  if (/^\d{1,15}(,\d{1,15})*$/.test(text)) return text.split(",").map(Number);
  throw new InvalidArgumentError("Give sector numbers, such as 1 or 1,2,2048.");
}

const command = new Command("deno task vm:shell")
  .description(
    "Open a root shell in a live Linux that has gpt, and leave the images as they are",
  )
  .argument("<image...>", "attached as /dev/vda, /dev/vdb and so on")
  .addOption(SECTOR_SIZE)
  .option(
    "--bad <sectors>",
    "make these sectors of /dev/vda unreadable",
    sectorList,
  )
  .showHelpAfterError()
  .parse(Deno.args, { from: "user" });
const { sectorSize, bad } = command.opts();

await attend((scratch) =>
  liveMachine(
    command.args.map((image, n) => ({
      ...throwawayDrive(image, sectorSize),
      unreadable: n === 0 ? bad : undefined,
    })),
    scratch,
  )
);
