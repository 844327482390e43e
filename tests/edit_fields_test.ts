/** Every flag of the commands that change the fields of an entry. */

import assert from "node:assert/strict";
import { Sandbox } from "../testdata/cli.ts";
import fc from "fast-check";
import { GPT } from "../testdata/cli.ts";
import { blank, guidAt, two } from "../testdata/gpt8.ts";
import { gptInProcess } from "../testdata/in_process.ts";
import { seeded } from "../testdata/property.ts";

const GUID = "6f1c2a34-9b0e-4d57-fa21-3c5e7f90b1d2";

/** In order of position the partitions are 3, 1 and 2. */
const three = () =>
  blank().prepare(
    "-T0 create",
    "add -b 200 -s 2 -t swap -l a",
    "add -b 300 -s 1024 -t efi",
    "add -b 100 -s 2 -t efi -l a",
  );

for (
  const [command, did] of [
    ["label -l x", "label changed"],
    ["type -T ffs", "type changed"],
    ["uuid", "UUID changed"],
    ["remove", "removed"],
  ]
) {
  Deno.test(`${command} chooses with -b, -i, -L, -s and -t, in order of position`, async () => {
    using box = await three();
    const start = box.read("d", 0, 34 * 512);
    const end = box.read("d", 10208 * 512, 33 * 512);
    for (
      const [selection, ...indexes] of [
        ["-b 300", 2],
        ["-i 1", 1],
        ["-L a", 3, 1],
        ["-s 2", 3, 1],
        ["-t efi -s 1k", 3],
        ["-i 1 -t efi"],
      ]
    ) {
      box.says(
        `${command} ${selection}`,
        ...indexes.map((index) => `Partition ${index} ${did}`),
      );
      box.write("d", 0, start);
      box.write("d", 10208 * 512, end);
    }
    box.refuses(command, /Choose the partitions.*\n.*Usage/);
    box.refuses(`${command} -a -i 1`, /cannot go with/);
  });
}

Deno.test("label takes -l or the first line of -f, and -L may be empty", async () => {
  using box = await three();
  box.ok("label", "-L", "", "-l", "-b", "d");
  box.ok("label", "-i", 1, "-l", "", "d");
  Deno.writeTextFileSync(box.path("name"), "\ufeffnaïve \r\nsecond\r\n");
  box.says("label -i 3 -f name", "Partition 3 label changed");
  assert.deepEqual(await box.each("label"), ["", "-b", "naïve "]);
  box.refuses(
    "label -a -f gone",
    "Can't open `gone' (No such file or directory)",
  );
  box.refuses("label -a -f name -l x", /either -l or -f/);
});

Deno.test("label -f - reads standard input once for all devices", async () => {
  using box = await two();
  Deno.copyFileSync(box.path("d"), box.path("e"));
  box.must([...GPT, "label", "-a", "-f", "-", "d", "e"], {
    stdin: "one\ntwo\n",
  });
  for (const name of ["d", "e"]) {
    assert.deepEqual(await box.each("label", name), ["one", "one"]);
  }
});

Deno.test("label fills all 36 units, and cuts more without splitting a pair", async () => {
  using box = await two();
  const full = `${"x".repeat(34)}😀`;
  box.ok("label", "-i", 1, "-l", full, "d");
  const { code, stderr } = box.gpt("label", "-i", 2, "-l", `y${full}`, "d");
  assert.equal(code, 0);
  assert.match(stderr, /^gpt: d: The label is cut/);
  assert.deepEqual(await box.each("label"), [full, `y${"x".repeat(34)}`]);
});

Deno.test("any label survives backup and restore, and cannot drive a terminal", async () => {
  using box = await two();
  const image = box.path("d");
  const piece = fc.oneof(
    fc.string({ unit: "binary", maxLength: 2 }),
    fc.constantFrom(..."<>&\"'\\\r\n\t\x07\x7f\x9b\u202e\ufeff\uffff 名😀"),
    fc.constantFrom("\x1b[2J", "]]>", "&#1;"),
  );
  const labels = fc.array(piece, { minLength: 1, maxLength: 9 })
    .map((pieces) => pieces.join("").replaceAll("\0", ""));
  await fc.assert(
    fc.asyncProperty(labels, async (label) => {
      const plist = box.path(crypto.randomUUID());
      let shown = "";
      for (
        const words of [
          ["label", "-i", 1, "-l", label],
          ["backup", "-o", plist],
          ["label", "-i", 1, "-l", `${label}${"x".repeat(40)}`],
          ["restore", "-F", "-i", plist],
          ["remove", "-a", "--dry-run"],
          ...["-l", "-a", "-ap", "-i1", "--json"].map((flag) => ["show", flag]),
        ]
      ) {
        const { code, stdout, stderr } = await gptInProcess(...words, image);
        assert.equal(code, 0, stderr);
        shown += stdout + stderr;
      }
      assert.deepEqual(await box.each("label"), [label, ""]);
      assert.doesNotMatch(shown, /(?!\n)[\p{Cc}\u202a-\u202e]/u);
      const { stdout } = await gptInProcess("show", "-l", image);
      assert.equal(stdout.split("\n").length, 9);
    }),
    seeded(25),
  );
});

Deno.test("set and unset take names, numbers, lists and -N", async () => {
  using box = await two();
  for (
    const [command, bits] of [
      ["set -b 34 -a required,noblockio -a biosboot", "0000000000000007"],
      ["set -i 1 -a bootme,bootonce,bootfailed,5", "0e00000000000027"],
      ["unset -b 34 -a 0 -a grow-fs,5", "0600000000000006"],
      ["set -i 1 -N -a read-only,hidden,no-automount", "d000000000000000"],
      ["set -i 1 -N", "0000000000000000"],
    ]
  ) {
    box.says(command, "Partition 1 attributes updated");
    assert.deepEqual(await box.each("attributes"), [
      `0x${bits}`,
      `0x${"0".repeat(16)}`,
    ]);
  }
  box.refuses("set -i 1 -a bootm", /Unrecognized attribute `bootm'\n.*bootme/);
  box.refuses("set -i 1 -a 64", "Unrecognized attribute `64'");
  box.refuses("set -i 1", "Nothing to set");
  box.refuses("unset -a bootme", "Nothing to set");
  box.refuses("set -i 3 -N", "Entry at index 3 is unused");
  box.refuses("unset -i 200 -a 1", "Index 200 out of range (128 max)");
});

Deno.test("set -l, unset -l and type -l need no device", () => {
  using box = blank();
  const attributes = box.ok("set", "-l");
  assert.ok(attributes.startsWith(
    "\t  biosboot\tLegacy BIOS boot partition\n\t    bootme\tBootable partition\n",
  ));
  assert.equal(box.ok("unset", "-l"), attributes);
  const types = box.ok("type", "-l");
  assert.ok(types.startsWith("\t             apple\tApple HFS\n"));
  assert.match(types, /\tNetBSD RAIDFrame component\n/);
  assert.partialDeepStrictEqual(box.json("type", "-l").types[3], {
    alias: "efi",
    code: "ef00",
  });
});

Deno.test("type -a changes all, and refuses no type or the nil one", async () => {
  using box = await two();
  box.says(
    "type -a -T 8200",
    "Partition 1 type changed",
    "Partition 2 type changed",
  );
  assert.deepEqual(await box.each("typeName"), ["linux-swap", "linux-swap"]);
  box.refuses("type -a", /Give a type with -T/);
  box.refuses(`type -a -T ${GUID.replace(/\w/g, "0")}`, /marks a free entry/);
  box.refuses(`type -a -T ${GUID}x`, `Can't parse uuid/type \`${GUID}x'`);
});

Deno.test("uuid -a renews the disk and free slots too, skipping values present", async () => {
  using box = await two();
  box.says(
    "-T0 uuid -a",
    "Partition 1 UUID changed",
    "Partition 2 UUID changed",
    "Header UUID changed",
  );
  await box.prepare("resize -i 2 -s 1", "add");
  assert.deepEqual(await box.each("guid"), [129, 130, 132].map(guidAt));
  assert.equal((await box.table()).guid, guidAt(131));
});

Deno.test("uuid -U sets one partition's GUID, and --disk the disk's", async () => {
  using box = await two();
  box.says(`uuid -i 2 -U ${GUID.toUpperCase()}`, "Partition 2 UUID changed");
  box.refuses(
    `uuid -i 1 -U ${GUID}`,
    `Partition 2 already has the GUID ${GUID}`,
  );
  box.refuses(`uuid -i 3 -U ${GUID}`, "-U needs one partition, but 0 match");
  box.refuses(`uuid -a -U ${GUID}`, /-U names one GUID/);
  box.refuses("uuid -i 1 -U 1234", /8-4-4-4-12/);
  box.says("uuid --disk", "Header UUID changed");
  assert.notEqual((await box.table()).guid, guidAt(0));
  box.says(`uuid --disk -U ${guidAt(999)}`, "Header UUID changed");
  assert.equal((await box.table()).guid, guidAt(999));
  box.says(`uuid --disk ${guidAt(998)}`, "Header UUID changed");
  assert.equal((await box.table()).guid, guidAt(998));
  assert.deepEqual(await box.each("guid"), [guidAt(1), GUID]);
});

Deno.test("label -f skips blank lines, and refuses a legacy code page", () => {
  using box = new Sandbox();
  const disk = box.truncate("disk", 2 ** 20);
  box.ok("create", disk);
  box.ok("add", disk);
  const labelFrom = (text) => {
    Deno.writeFileSync(
      box.path("name"),
      Uint8Array.from(text, (c) => c.charCodeAt(0)),
    );
    const { error } = box.json("label", "-i", 1, "-f", "name", disk);
    return [error?.message, box.json("show", disk).partitions[0].label];
  };
  assert.deepEqual(labelFrom("\r\n \r\nhome\r\n"), [undefined, "home"]);
  assert.deepEqual(labelFrom("\ncaf\xe9\n"), [
    "Line 2 of the file is not valid UTF-8",
    "home",
  ]);
  assert.deepEqual(labelFrom("\n"), [undefined, ""]);
});
