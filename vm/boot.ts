/** `deno task vm:boot`: does this image boot? */

import { Command } from "@commander-js/extra-typings";
import { attend, SECTOR_SIZE, throwawayDrive } from "./interactive.ts";

const command = new Command("deno task vm:boot")
  .description(
    "Boot an image in QEMU, without a network, and leave it as it is",
  )
  .argument("<image...>", "the disks; the first one boots")
  .option("--uefi", "use OVMF instead of SeaBIOS")
  .option("--window", "show the screen in a window (needs qemu-system-gui)")
  .addOption(SECTOR_SIZE)
  .showHelpAfterError()
  .parse(Deno.args, { from: "user" });
const { uefi, window, sectorSize } = command.opts();

await attend(() => ({
  firmware: uefi ? "uefi" : "bios",
  memoryMib: 1024,
  drives: command.args.map((image) => throwawayDrive(image, sectorSize)),
}), window ? ["-vga", "std"] : undefined);
