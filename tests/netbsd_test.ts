/** The 13 cases of NetBSD's own test suite, against its expected files. */

import assert from "node:assert/strict";
import { latin1, setU32, view } from "../src/base/bytes.ts";
import { exists, SHARED } from "../testdata/cli.ts";
import { blank, EFI, FFS, SECTORS, two } from "../testdata/gpt8.ts";

const FOLDER = `${SHARED}/netbsd`;
const expected = (name) => Deno.readTextFileSync(`${FOLDER}/gpt.${name}`);

/** The files come from a later NetBSD, whose size column is two wider. */
function shows(box, name, ...flags) {
  const layout = expected(name).replace(/^( .{6}) {2}/gm, "$1");
  assert.equal(box.ok("show", ...flags, "d"), layout);
  assert.equal(box.ok("show", "-p", ...flags, "d"), expected(`${name}-p`));
}

function assertIntact(box) {
  shows(box, "2part.show.normal");
  shows(box, "2part.show.uuid", "-u");
}

const details = (box, index) => box.ok("show", "-i", index, "d");

function recovers(box, firstLba, lost, kept) {
  box.write("d", firstLba * 512, new Uint8Array(34 * 512));
  box.says(
    "recover",
    `Recovered ${lost} GPT table from ${kept}`,
    `Recovered ${lost} GPT header from ${kept}`,
  );
  assertIntact(box);
}

/** An MBR with one NetBSD slice at sector 63, and the label's text as a binary one. */
function writeDisklabel(box) {
  const mbr = new Uint8Array(512);
  mbr[450] = 169;
  setU32(mbr, 454, 63);
  setU32(mbr, 458, 1024);
  mbr.set(latin1("\x55\xaa"), 510);
  box.write("d", 0, mbr);

  const label = new Uint8Array(512);
  const rows = [
    ...expected("disklabel").matchAll(/^ \w: +(\d+) +(\d+) +(\S+)/gm),
  ];
  for (const at of [0, 132]) setU32(label, at, 0x82564557);
  setU32(label, 40, 512);
  setU32(label, 60, SECTORS);
  label[138] = rows.length;
  rows.forEach(([, size, offset, type], i) => {
    setU32(label, 148 + 16 * i, Number(size));
    setU32(label, 152 + 16 * i, Number(offset));
    label[160 + 16 * i] = { unused: 0, swap: 1, "4.2BSD": 7, MSDOS: 8 }[type];
  });
  const sum = new Uint16Array(label.buffer).reduce((a, b) => a ^ b);
  view(label).setUint16(136, sum, true);
  box.write("d", 64 * 512, label);
}

const CASES = {
  create_empty: [blank, (box) => {
    shows(box, "empty.show.clean");
    box.says("create");
    shows(box, "empty.show.normal");
  }],
  create_2part: [blank, (box) => {
    box.says("create");
    box.says("add -t efi -s 1024", `Partition 1 added: ${EFI} 34 1024`);
    box.says("add", `Partition 2 added: ${FFS} 1058 9150`);
    assertIntact(box);
  }],
  change_attr_2part: [two, (box) => {
    box.says("set -i 1 -a biosboot,bootme", "Partition 1 attributes updated");
    assert.match(details(box, 1), /\nAttributes: biosboot, bootme\n$/);
    box.says("unset -i 1 -a biosboot,bootme", "Partition 1 attributes updated");
    assert.match(details(box, 1), /\nAttributes: None\n$/);
  }],
  change_type_2part: [two, (box) => {
    const apple = "48465300-0000-11aa-aa11-00306543ecac";
    for (const [alias, guid] of [["apple", apple], ["efi", EFI]]) {
      box.says(`type -i 1 -T ${alias}`, "Partition 1 type changed");
      assert.deepEqual(details(box, 1).match(/^Type:.*/gm), [
        `Type: ${alias} (${guid})`,
      ]);
    }
  }],
  backup_2part: [two, (box) => {
    const guid = /\w{8}(-\w{4}){3}-\w{12}/g;
    assert.equal(
      box.ok("backup", "d").replace(guid, (text) => text.replace(/\w/g, "0")),
      expected("backup"),
    );
  }],
  remove_2part: [two, (box) => {
    box.says("remove -i 1", "Partition 1 removed");
    shows(box, "removepart.show.normal");
  }],
  restore_2part: [two, (box) => {
    Deno.writeTextFileSync(box.path("saved"), box.ok("backup", "d"));
    box.write("d", 0, new Uint8Array(SECTORS * 512));
    box.says("restore -i saved");
    assertIntact(box);
  }],
  recover_backup: [two, (box) => recovers(box, 10206, "secondary", "primary")],
  recover_primary: [two, (box) => recovers(box, 1, "primary", "secondary")],
  resize_2part: [two, (box) => {
    box.truncate("d", 20481 * 512);
    box.says("resizedisk", "Moving secondary GPT header");
    shows(box, "resizedisk.show.normal");
    box.says("resize -i 2", "Partition 2 resized: 1058 19390");
    shows(box, "resizepart.show.normal");
  }],
  label_2part: [two, (box) => {
    box.says("label -i 1 -l potato", "Partition 1 label changed");
    box.says("label -i 2 -l tomato", "Partition 2 label changed");
    shows(box, "2part.show.label", "-l");
  }],
  bootable_2part: [two, (box) => {
    box.says("biosboot -i 2", "Partition 2 marked as bootable");
    assert.ok(box.read("d", 0, 440).filter(Boolean).length > 100);
    assert.match(details(box, 2), /\nAttributes: biosboot\n$/);
  }],
  migrate_disklabel: [blank, (box) => {
    writeDisklabel(box);
    const { code, stdout, stderr } = box.gpt("-T0", "migrate", "d");
    assert.deepEqual({ code, stdout }, { code: 0, stdout: "" }, stderr);
    assert.ok(
      stderr.split("\n").includes(
        'gpt: d: Partition 5 unknown type MSDOS, using "Microsoft Basic Data"',
      ),
    );
    shows(box, "disklabel.show.normal");
  }],
};

for (const [name, [start, steps]] of Object.entries(CASES)) {
  Deno.test(`NetBSD's case ${name}`, { ignore: !exists(FOLDER) }, async () => {
    using box = await start();
    steps(box);
  });
}
