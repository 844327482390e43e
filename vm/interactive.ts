/** What the tasks that put a person at a guest's console share. */

import { InvalidArgumentError, Option } from "@commander-js/extra-typings";
import { type Drive, type Machine, qemuArguments, tool } from "./machine.ts";
import { HEADLESS, QEMU } from "./qemu.ts";

export const SECTOR_SIZE = new Option(
  "-s, --sector-size <bytes>",
  "attach the images with sectors of this size",
).default(512).argParser((text) => {
  if (/^(512|1024|2048|4096)$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give 512, 1024, 2048 or 4096.");
});

/** `deno task` runs in the project's root; paths are relative to where it was typed. */
function asTyped(path: string): string {
  const folder = Deno.env.get("INIT_CWD") ?? ".";
  return path.startsWith("/") ? path : `${folder}/${path}`;
}

/** An image of any format that QEMU knows, under a throwaway overlay. */
export function throwawayDrive(image: string, sectorSize: number): Drive {
  const path = asTyped(image);
  const info = tool("qemu-img", ["info", "--output=json", path]);
  return { path, format: JSON.parse(info).format, sectorSize };
}

/** Runs the machine on this terminal until it ends, and exits with its status. */
export async function attend(
  build: (scratch: string) => Machine,
  screen: string[] = HEADLESS,
): Promise<never> {
  const scratch = Deno.makeTempDirSync({ prefix: "gpt-vm-" });
  let status = 1;
  try {
    const machine = qemuArguments(build(scratch), scratch);
    console.error("The images will not change. To leave: Ctrl-A, then X.");
    const qemu = new Deno.Command(QEMU, {
      args: [...machine, ...screen, "-serial", "mon:stdio"],
    }).spawn();
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      Deno.addSignalListener(signal, () => qemu.kill());
    }
    status = (await qemu.status).code;
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
  }
  Deno.removeSync(scratch, { recursive: true });
  Deno.exit(status);
}
