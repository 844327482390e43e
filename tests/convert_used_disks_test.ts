/** Conversions on disks that hold loaders and old data. */

import assert from "node:assert/strict";
import { latin1 } from "../src/base/bytes.ts";
import { MIB } from "../src/base/units.ts";
import { Sandbox } from "../testdata/cli.ts";
import { noise } from "../testdata/disks.ts";

Deno.test("the BIOS boot partition that migrate advises fits a full disk", () => {
  using box = new Sandbox();
  box.truncate("disk", 8 * MIB);
  box.must(["sfdisk", "-q", "--no-tell-kernel", "disk"], {
    stdin: "2048,14000,83,*\n",
  });
  box.write("disk", 0, noise(440));
  box.write("disk", 512, noise(50_000));
  const [command] = /(?<=gpt )add -t bios .*/.exec(
    box.gpt("migrate", "disk").stderr,
  );
  assert.match(box.ok(...command.split(" ")), / 34 2014\n$/);
});

Deno.test("biosboot says when it replaces GRUB", () => {
  using box = new Sandbox();
  box.ok("create", box.truncate("disk", MIB));
  box.ok("add", "disk");
  box.write("disk", 384, latin1("GRUB "));
  assert.match(
    box.gpt("biosboot", "-i", 1, "disk").stderr,
    /replaces the boot code of GRUB/,
  );
  box.ok("biosboot", "-i", 1, "disk");
});

Deno.test("to-mbr says when an EBR has to go on old data", () => {
  using box = new Sandbox();
  box.truncate("disk", 16 * MIB);
  box.must([
    "sgdisk",
    ...[1, 2, 3, 4, 5].map((n) => `-n${n}:${2 * n}M:+1M`),
    "disk",
  ]);
  box.write("disk", 7 * MIB, noise(MIB));
  assert.match(
    box.gpt("to-mbr", "disk").stderr,
    /EBR replaces the data in sector 16383,/,
  );
});

Deno.test("to-mbr says when boot code is left with no active partition", () => {
  using box = new Sandbox();
  box.truncate("disk", 8 * MIB);
  box.must(["sfdisk", "-q", "disk"], { stdin: "2048,4096,83,*\n" });
  box.write("disk", 0, noise(440));
  assert.match(box.gpt("resize", "-i", 1, "disk").stderr, /gpt migrate disk/);
  box.gpt("migrate", "disk");
  assert.match(
    box.gpt("to-mbr", "--dry-run", "disk").stderr,
    /No partition is active/,
  );
  box.ok("to-mbr", "--active", 1, "disk");
});
