import assert from "node:assert/strict";
import * as library from "../../mod.ts";
import { exampleImage } from "../../testdata/example.ts";

const { GptDisk } = library;
const rename = (label) => [{ kind: "change", index: 1, label }];

Deno.test("mod.ts exports what has been promised", () => {
  assert.deepEqual(Object.keys(library), ["GptDisk", "GptError"]);
  assert.deepEqual(Object.getOwnPropertyNames(GptDisk.prototype).sort(), [
    "check",
    "close",
    "commit",
    "constructor",
    "planEdit",
    "planRebuild",
    "planRecovery",
    "readTable",
    "scan",
  ]);
});

Deno.test("commit() refuses a disk that was opened for reading", () => {
  using image = exampleImage({ wipeStart: true });
  using disk = GptDisk.open(image.path);
  assert.throws(() => disk.commit(disk.planRecovery()), { code: "read-only" });
});

Deno.test("commit() refuses a plan of another disk, or from before a write", () => {
  using a = exampleImage();
  using b = exampleImage();
  using disk = GptDisk.open(a.path, { write: true });
  using twin = GptDisk.open(b.path, { write: true });
  const [first, second] = ["x", "y"].map((label) =>
    disk.planEdit(rename(label))
  );
  assert.throws(() => twin.commit(first), { code: "stale-plan" });
  assert.ok(
    disk.commit(first, { journal: a.folder }).journal.startsWith(a.folder),
  );
  assert.throws(() => disk.commit(second), { code: "stale-plan" });
  assert.equal(disk.readTable().partitions[0].label, "x");
});

Deno.test("commit() refuses a plan that another program has overtaken", () => {
  using image = exampleImage();
  using disk = GptDisk.open(image.path, { write: true });
  const plan = disk.planEdit(rename("x"));
  Deno.writeFileSync(
    image.path,
    Deno.readFileSync(image.path).fill(1, 1024, 1536),
  );
  assert.throws(() => disk.commit(plan, { journal: false }), {
    code: "stale-plan",
  });
});
