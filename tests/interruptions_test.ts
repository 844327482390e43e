/** A closed pipe, a full disk and Ctrl-C. */

import assert from "node:assert/strict";
import { MIB } from "../src/base/units.ts";
import { GPT, ROOT, Sandbox } from "../testdata/cli.ts";

function makeDisk(box) {
  const disk = box.truncate("disk.img", 4 * MIB);
  box.ok("create", "-p", 1024, disk);
  box.ok("add", disk);
  return disk;
}

/** Runs a shell script in which "$@" is gpt. */
const script = (box, text) => box.run(["sh", "-c", text, "sh", ...GPT]);

Deno.test("a reader that goes away ends nothing but the output", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  const piped = (words) =>
    script(box, `{ "$@" ${words}; echo $? >&2; } | true`).stderr;
  assert.equal(piped(`backup ${disk}`), "0\n");
  assert.equal(piped("manual"), "0\n");
  box.write(disk, 512, new Uint8Array(512));
  assert.equal(piped(`check ${disk}`), "2\n");
  assert.equal(piped(`recover ${disk}`), "0\n");
  box.ok("check", disk);
});

Deno.test("output to a full disk fails with one line", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  for (
    const words of [`show ${disk}`, `--json check ${disk}`, "--help", "guide"]
  ) {
    const { code, stderr } = script(box, `"$@" ${words} > /dev/full`);
    assert.equal(code, 1, words);
    assert.match(
      stderr,
      /^gpt: .*Cannot write to standard output \(No space left on device\)\n$/,
    );
  }
});

Deno.test({
  name: "a journal that does not fit stops the write, and leaves no scrap",
  ignore: !new Deno.Command("unshare", { args: ["--mount", "true"] })
    .outputSync().success,
  fn() {
    using box = new Sandbox();
    const disk = makeDisk(box);
    const before = box.read(disk);
    const { stdout, stderr } = box.run([
      ...["unshare", "--mount", "sh", "-c"],
      `mount -t tmpfs -o size=4k none state && "$@" destroy ${disk}; echo $?; ls -A state`,
      "sh",
      ...GPT,
    ]);
    assert.match(stderr, /Cannot save an undo journal .*No space left/);
    assert.equal(stdout, "1\n");
    assert.deepEqual(box.read(disk), before);
  },
});

Deno.test("Ctrl-C during a write lets it finish, and spares the next device", () => {
  using box = new Sandbox();
  const disk = makeDisk(box);
  box.write(disk, 0, new Uint8Array(2048));
  box.must(["cp", disk, "next.img"]);
  // The real program, with the signal raised inside each write.
  Deno.writeTextFileSync(
    box.path("main.ts"),
    `import { run } from "${ROOT}/cmd/cli/run.ts";
     import { GROUPS } from "${ROOT}/cmd/groups.ts";
     const write = Deno.FsFile.prototype.writeSync;
     Deno.FsFile.prototype.writeSync = function (bytes) {
       Deno.kill(Deno.pid, "SIGINT");
       Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
       return write.call(this, bytes);
     };
     Deno.exit(await run(GROUPS, Deno.args));`,
  );
  const deno = [Deno.execPath(), "run", "-A", "--config", `${ROOT}/deno.json`];
  const { code, stdout } = box.run([
    ...deno,
    "main.ts",
    "recover",
    disk,
    "next.img",
  ]);
  assert.equal(code, 130, stdout);
  box.ok("check", disk);
  assert.equal(box.gpt("check", "next.img").code, 2);
});
