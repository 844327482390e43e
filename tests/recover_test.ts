/** check and recover as a user runs them. */

import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { GPT, Sandbox } from "../testdata/cli.ts";
import {
  HAVE_TABLE_IMAGES,
  tableImages,
  unpackImage,
} from "../testdata/shared_images.ts";

function makeDisk(box, name = "disk.img", mib = 32) {
  box.truncate(name, mib * MIB);
  const script =
    'label: gpt\nstart=2048, size=8192, name="one"\nstart=10240, size=16384\n';
  box.must(["sfdisk", "-q", "--no-tell-kernel", name], { stdin: script });
  return name;
}

const wipe = (box, name, length = 34 * 512) =>
  box.write(name, 0, new Uint8Array(length));
const modified = (box, name) => box.must(["stat", "-c", "%y", name]);

Deno.test("check reports, recover repairs in gpt(8)'s words, and twice is once", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  const dump = box.must(["sfdisk", "--dump", disk]);
  wipe(box, disk);
  const { code, stdout } = box.gpt("check", disk);
  assert.equal(code, 2);
  assert.match(stdout, /Primary header +sector 1 +missing/);
  assert.match(stdout, /^ {2}\[\.+\|1=+\|2=+\|\.+\]$/m);
  assert.match(stdout, /Linux: +Shows no partitions/);
  assert.match(stdout, /^ {2}gpt recover disk\.img$/m);

  assert.equal(
    box.ok("recover", disk),
    "disk.img: Recovered primary GPT table from secondary\n" +
      "disk.img: Recovered primary GPT header from secondary\n" +
      "disk.img: Recreated PMBR (you may need to rerun 'gpt biosboot'\n",
  );
  assert.equal(box.must(["sfdisk", "--dump", disk]), dump);
  const time = modified(box, disk);
  assert.equal(box.ok("recover", disk), "");
  assert.match(box.ok("check", disk), /^disk\.img: healthy/);
  assert.equal(modified(box, disk), time);
});

Deno.test("a dry run shows the plan that is then carried out", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  wipe(box, disk);
  const time = modified(box, disk);
  assert.match(
    box.ok("recover", "--dry-run", disk),
    /primary header +sector 1\n/,
  );
  assert.match(
    box.gpt("-r", "recover", disk).stderr,
    /Readonly mode, device unchanged/,
  );
  const rehearsed = box.json("--dry-run", "recover", disk);
  assert.equal(modified(box, disk), time);
  const done = box.json("recover", disk);
  assert.deepEqual([rehearsed.written, done.written], [false, true]);
  assert.deepEqual(rehearsed.steps, done.steps);
  assert.deepEqual(rehearsed.plannedMessages, done.messages);
});

Deno.test("a refusal shows what each table would find, and its advice works", () => {
  using box = new Sandbox();
  const disk = makeDisk(box, "my disk.img", 64);
  box.must([
    "mkfs.ext4",
    "-qF",
    "-L",
    "photos",
    "-E",
    "offset=5242880",
    disk,
    "8M",
  ]);
  box.write(disk, 0, box.read(makeDisk(box, "small.img", 16), 0, MIB));

  const refusal = box.gpt("recover", disk);
  assert.equal(refusal.code, 1);
  assert.match(refusal.stderr, /The backup table[^]*ext4 "photos"/);
  const { error, choices } = box.json("recover", disk);
  assert.equal(error.code, "rival-tables");
  assert.deepEqual(choices.map(({ from }) => from), ["primary", "backup"]);

  const { command } = box.json("check", disk).next.find((advice) =>
    /backup/.test(advice.command)
  );
  box.must([
    "sh",
    "-c",
    `gpt() { ${GPT.map((w) => `'${w}'`).join(" ")} "$@"; }; ${command}`,
  ]);
  assert.equal(box.json("show", disk).guid, choices[1].guid);
  box.ok("check", disk);
});

Deno.test("check warns of a file system that is larger than its partition", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  box.must(["mkfs.ext4", "-qF", "-E", "offset=5242880", disk, "12M"]);
  const { healthy, findings } = box.json("check", disk);
  assert.equal(healthy, true);
  assert.deepEqual(findings.map(({ code }) => code), ["volume-too-large"]);
});

Deno.test("recover gives an MBR disk back the signature that wipefs took", () => {
  using box = new Sandbox();
  const disk = box.truncate("disk.img", 16 * MIB);
  box.must(["sfdisk", "-q", "--no-tell-kernel", disk], {
    stdin: "label: dos\n2048,16384,83\n",
  });
  box.must(["mkfs.ext4", "-qF", "-E", "offset=1048576", disk, "8M"]);
  const sector0 = box.read(disk, 0, 512);
  box.must(["wipefs", "--all", "--force", disk]);
  assert.match(box.json("check", disk).next[0].command, /^gpt recover disk/);
  box.ok("recover", disk);
  assert.deepEqual(box.read(disk, 0, 512), sector0);
});

Deno.test("recover leaves a whole-disk volume with an old backup behind it", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  wipe(box, disk);
  box.must(["mkfs.ext4", "-qF", "-E", "nodiscard", disk, "30M"]);
  assert.equal(box.json("recover", disk).error.code, "whole-disk-volume");
});

/** What each real disk is named as, or refused for. The other GPT disks are repaired. */
const VERDICTS = [
  [/label|^apm|^bsd/, "foreign-label"],
  [/^iso/, "iso-image"],
  [/^mbr/, "mbr-disk"],
  [/^no-table/, "whole-disk-volume"],
  [/vmfs-name-ff/, "unverified"],
  [/pmbr-size-zero/, "table-in-partition"],
];

Deno.test({
  name: "real disks are read as described, and repaired or declined",
  ignore: !HAVE_TABLE_IMAGES,
  fn() {
    using box = new Sandbox();
    const images = tableImages();
    const names = images.map((image) => unpackImage(box, image));
    const each = (command) =>
      box.gpt("--json", command, ...names).stdout.trim().split("\n").map((
        line,
      ) => JSON.parse(line));
    const times = names.map((name) => modified(box, name));
    const [shown, checked, recovered, rechecked] = [
      "show",
      "check",
      "recover",
      "check",
    ].map(each);

    for (
      const [i, { name, scheme, gpt, id, partitions, sector_size }] of images
        .entries()
    ) {
      const extent = ({ index, start, size }) => [index, start, size];
      if (scheme === "gpt") {
        assert.deepEqual([shown[i].guid, shown[i].sectorSize], [
          id.toLowerCase(),
          sector_size,
        ], name);
        assert.deepEqual(
          shown[i].partitions.map((
            p,
          ) => [...extent(p), p.type, p.guid, p.attributes]),
          partitions.map((
            p,
          ) => [
            ...extent(p),
            p.type.toLowerCase(),
            p.guid.toLowerCase(),
            `0x${p.attributes_hex.toLowerCase()}`,
          ]),
          name,
        );
      } else if (name.startsWith("mbr")) {
        const data = partitions.filter(({ type }) =>
          !/^(0x)?0?[5f]$/.test(type)
        );
        assert.deepEqual(
          shown[i].partitions.map(extent),
          data.map(extent),
          name,
        );
      }
      const whole = gpt?.primary === "ok" && gpt.backup === "ok";
      assert.equal(checked[i].healthy, whole, name);
      const verdict = VERDICTS.find(([pattern]) => pattern.test(name))?.[1];
      if (verdict) {
        assert.ok(
          checked[i].findings.some(({ code }) => code === verdict),
          name,
        );
      }
      assert.equal(
        recovered[i].error !== undefined,
        verdict !== undefined,
        name,
      );
      assert.equal(rechecked[i].healthy, !verdict, name);
      assert.equal(
        modified(box, names[i]) === times[i],
        whole || verdict !== undefined,
        name,
      );
    }
  },
});
