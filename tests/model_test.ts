/** Random commands against a model, judged by other people's tools. */

import assert from "node:assert/strict";
import fc from "fast-check";
import { GIB, KIB, MIB, TIB } from "../src/base/units.ts";
import { Sandbox } from "../testdata/cli.ts";
import {
  advance,
  createdModel,
  lastUsable,
  steps,
  TYPES,
} from "../testdata/edit_model.ts";
import { gptInProcess } from "../testdata/in_process.ts";
import {
  fdiskTable,
  sfdiskTable,
  sgdiskTable,
  UTIL_LINUX_BITS,
} from "../testdata/oracles.ts";
import { seeded } from "../testdata/property.ts";

const SIZES = [64 * KIB, 324 * KIB, 5 * MIB, 3 * GIB, 2 * TIB + MIB, 8 * TIB];

function qemuImage(box, name, sizeBytes) {
  box.must(["qemu-img", "create", "-q", "-f", "raw", name, sizeBytes]);
  return box.path(name);
}

async function ok(...args) {
  const { code, stdout, stderr } = await gptInProcess(...args);
  assert.equal(code, 0, `${args.join(" ")}\n${stderr}`);
  return stdout;
}

async function ourTable(image) {
  const json = JSON.parse(await ok("show", "--json", image));
  return {
    guid: json.guid,
    first: json.firstUsable,
    last: json.lastUsable,
    count: json.entryCount,
    parts: json.partitions.map(({ typeName: _, attributes, ...rest }) => (
      { ...rest, attributes: BigInt(attributes) }
    )),
  };
}

function assertReads(found, expected, bits = ~0n) {
  const view = ({ guid, first, last, count, parts }) => ({
    guid,
    first,
    last,
    count,
    parts: parts.map((p) => ({ ...p, attributes: p.attributes & bits }))
      .sort((a, b) => a.index - b.index),
  });
  assert.deepEqual(view(found), view(expected));
}

/** Fills in the GUIDs that the model leaves open, which must never have been seen. */
function learnGuids(model, found, seen) {
  for (const holder of [model, ...model.parts]) {
    if (holder.guid) continue;
    const { guid } = holder === model
      ? found
      : found.parts.find(({ index }) => index === holder.index) ?? {};
    assert.ok(guid && !seen.has(guid), `${guid} is not a new GUID`);
    seen.add(holder.guid = guid);
  }
}

/** Every byte that a table of this model, in any of its shapes, can lie in. */
function tableBytes(box, { sectorSize, end }) {
  const length = Math.min(256 * KIB, (end + 1) * sectorSize);
  return [0, (end + 1) * sectorSize - length]
    .map((offset) => box.read("disk", offset, length).toBase64());
}

function assertOraclesAgree(box, model) {
  const { sectorSize, ghosts, end, sectorCount } = model;
  const expected = { ...model, last: lastUsable(model) };
  const readings = sectorSize === 512
    ? [[sgdiskTable(box, "disk")], [sfdiskTable(box, "disk"), UTIL_LINUX_BITS]]
    : [[fdiskTable(box, "disk", sectorSize), UTIL_LINUX_BITS]];
  for (const [found, bits] of readings) {
    // util-linux reports the usable range that it would give a disk that has grown.
    const isFinal = end === sectorCount - 1;
    assertReads(
      isFinal ? found : { ...found, last: expected.last },
      expected,
      bits,
    );
    assert.deepEqual(found.ghosts, [...ghosts].sort((a, b) => a - b));
    if (isFinal && ghosts.size === 0) assert.deepEqual(found.complaints, []);
  }
}

for (const sectorSize of [512, 4096]) {
  Deno.test(`commands at ${sectorSize}-byte sectors leave the model's table`, async () => {
    const done = new Set();
    for (const [n, sizeBytes] of SIZES.entries()) {
      const settings = seeded(3);
      await fc.assert(
        fc.asyncProperty(
          fc.constantFrom(128, 128, 32, 256),
          steps(24),
          async (entries, sequence) => {
            using box = new Sandbox();
            const image = qemuImage(box, "disk", sizeBytes);
            await ok("-s", sectorSize, "create", "-p", entries, image);
            const sectorCount = sizeBytes / sectorSize;
            const model = createdModel(sectorSize, sectorCount, entries);
            const seen = new Set();
            for (const step of sequence) {
              const before = tableBytes(box, model);
              const { words, succeeds } = advance(model, step);
              const { code, stderr } = await gptInProcess(...words, image);
              assert.equal(code, succeeds ? 0 : 1, `${words}\n${stderr}`);
              assert.doesNotMatch(stderr, /Internal error/);
              if (!succeeds) {
                assert.deepEqual(tableBytes(box, model), before);
                continue;
              }
              done.add(step.command);
              const ours = await ourTable(image);
              learnGuids(model, ours, seen);
              assertReads(ours, { ...model, last: lastUsable(model) });
              assertOraclesAgree(box, model);
            }
          },
        ),
        { ...settings, seed: settings.seed + n + sectorSize },
      );
    }
    assert.equal(done.size, 11, `only ${[...done]} ever succeeded`);
  });
}

Deno.test("-T makes the same image from the same commands, and another time another", async () => {
  await fc.assert(
    fc.asyncProperty(steps(10), async (sequence) => {
      using box = new Sandbox();
      const images = [];
      for (const [name, time] of [["a", 7], ["b", 7], ["c", 8]]) {
        const image = box.path(box.truncate(name, 256 * KIB));
        const model = createdModel(512, 512, 128);
        await ok("-T", time, "create", image);
        for (const step of sequence) {
          await gptInProcess("-T", time, ...advance(model, step).words, image);
        }
        images.push(box.read(name).toBase64());
      }
      assert.ok(images[0] === images[1] && images[0] !== images[2]);
    }),
    seeded(6),
  );
});

Deno.test("backup, then restore on a blank disk, gives the same table", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(512, 4096),
      steps(14),
      async (sectorSize, sequence) => {
        using box = new Sandbox();
        const [from, to] = ["a", "b"].map((n) =>
          box.path(box.truncate(n, GIB))
        );
        const model = createdModel(sectorSize, GIB / sectorSize, 128);
        await ok("-s", sectorSize, "create", from);
        for (const step of sequence) {
          // A plist records neither the usable range nor where the arrays lie.
          if (["table", "resizedisk"].includes(step.command)) continue;
          await gptInProcess(...advance(model, step).words, from);
        }
        await ok("backup", "-o", box.path("plist"), from);
        await ok("-s", sectorSize, "restore", "-i", box.path("plist"), to);
        assertReads(await ourTable(to), await ourTable(from));
      },
    ),
    seeded(10),
  );
});

const theirPartitions = fc.uniqueArray(
  fc.record({
    index: fc.integer({ min: 1, max: 128 }),
    gap: fc.nat(3000),
    size: fc.integer({ min: 2, max: 5000 }),
    type: fc.constantFrom(...Object.values(TYPES)),
    guid: fc.uuid({ version: 4 }),
    label: fc.constantFrom("", "boot", "Größe", "two words"),
    bit: fc.integer({ min: 48, max: 63 }),
  }),
  { minLength: 1, maxLength: 6, selector: ({ index }) => index },
).map((rows) => {
  let end = 2048;
  return rows.map(({ gap, bit, guid, ...row }) => ({
    ...row,
    guid: guid.slice(0, -2) + row.index.toString(16).padStart(2, "0"),
    start: (end += gap + row.size) - row.size,
    attributes: 1n << BigInt(bit),
    bit,
  }));
});

const WRITERS = {
  sgdisk(box, parts, arrayLba) {
    const words = parts.flatMap((p) =>
      [
        ["-n", `${p.start}:+${p.size}`],
        ["-t", p.type],
        ["-u", p.guid],
        ["-c", p.label],
        ["-A", `set:${p.bit}`],
      ].flatMap(([flag, value]) => [flag, `${p.index}:${value}`])
    );
    // sgdisk sleeps for a second after every write.
    box.must(["sgdisk", "-a", 1, "-j", arrayLba, ...words, "disk"]);
  },
  sfdisk(box, parts) {
    const lines = parts.map((p) =>
      `disk${p.index}: start=${p.start}, size=${p.size}, type=${p.type}, uuid=${p.guid}, name="${p.label}", attrs="GUID:${p.bit}"`
    );
    box.must(["sfdisk", "-q", "--no-tell-kernel", "--no-reread", "disk"], {
      stdin: `label: gpt\n${lines.join("\n")}\n`,
    });
  },
};

/** A command that changes one field, and that field's bytes within an entry. */
const ONE_FIELD = [
  [["type", "-T", "swap"], 0, 16],
  [["uuid"], 16, 32],
  [["resize", "-s", 1], 40, 48],
  [["set", "-a", "required"], 48, 56],
  [["label", "-l", "renamed"], 56, 128],
  [["remove"], 0, 16],
];

function changedOffsets(before, after) {
  const offsets = [];
  for (let at = 0; at < before.length; at++) {
    if (before[at] !== after[at]) offsets.push(at);
  }
  return offsets;
}

for (const [tool, runs] of [["sgdisk", 3], ["sfdisk", 6]]) {
  Deno.test(`we read what ${tool} writes, and an edit changes only its field`, async () => {
    await fc.assert(
      fc.asyncProperty(
        theirPartitions,
        fc.constantFrom(2, 100, 2016),
        fc.constantFrom(32 * MIB, 3 * TIB),
        async (parts, movedLba, sizeBytes) => {
          using box = new Sandbox();
          const image = qemuImage(box, "disk", sizeBytes);
          const arrayLba = tool === "sgdisk" ? movedLba : 2;
          WRITERS[tool](box, parts, arrayLba);
          assertReads(await ourTable(image), {
            ...sfdiskTable(box, "disk"),
            parts: parts.map(({ bit: _, ...p }) => p),
          });

          const ends = () =>
            [0, sizeBytes - MIB].map((at) => box.read("disk", at, MIB));
          const places = [[512, arrayLba * 512], [MIB - 512, MIB - 33 * 512]];
          const [{ index }] = parts;
          for (const [words, from, to] of ONE_FIELD) {
            const before = ends();
            await ok(...words, "-i", index, image);
            ends().forEach((after, side) => {
              const [header, array] = places[side];
              const entry = array + (index - 1) * 128;
              const within = (at, start, end) => at >= start && at < end;
              const changed = changedOffsets(before[side], after).filter((at) =>
                !within(at, header + 16, header + 20) &&
                !within(at, header + 88, header + 92)
              );
              assert.ok(changed.length > 0, `${words} changed nothing`);
              assert.deepEqual(
                changed.filter((at) => !within(at, entry + from, entry + to)),
                [],
              );
            });
          }
        },
      ),
      seeded(runs),
    );
  });
}

Deno.test("we read what fdisk writes at 4096-byte sectors", async () => {
  using box = new Sandbox();
  const image = qemuImage(box, "disk", 8 * TIB);
  box.must(["fdisk", "-b", 4096, "disk"], {
    stdin: "g\nn\n3\n\n+1G\nn\n1\n\n\nw\n",
  });
  const theirs = fdiskTable(box, "disk", 4096);
  assert.equal(theirs.parts.length, 2);
  assertReads(await ourTable(image), theirs);
});
