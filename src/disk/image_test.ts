import assert from "node:assert/strict";
import { Sandbox } from "../../testdata/cli.ts";
import { noise } from "../../testdata/disks.ts";
import { latin1 } from "../base/bytes.ts";
import { contains } from "../base/extent.ts";
import { GIB, MIB } from "../base/units.ts";
import { idAt, openDisk } from "./open.ts";

function withImage(box, name, options, use) {
  const disk = openDisk(box.path(name), options);
  try {
    return use(disk);
  } finally {
    disk.close();
  }
}

Deno.test("openDisk() gives an id that follows a rename, and not a copy", () => {
  using box = new Sandbox();
  const id = withImage(box, box.truncate("a", MIB), {}, (disk) => disk.id);
  box.must(["sh", "-c", "mv a b && cp b a"]);
  assert.equal(idAt(box.path("b")), id);
  assert.notEqual(idAt(box.path("a")), id);
  assert.deepEqual([box.path("c"), box.dir, "/dev/null"].map(idAt), [
    undefined,
    undefined,
    undefined,
  ]);
});

Deno.test("openDisk() tells data from holes", () => {
  using box = new Sandbox();
  box.write(box.truncate("a", GIB), 500 * MIB, noise(4096));
  withImage(box, "a", {}, (disk) => {
    const data = disk.nextData(0);
    assert.ok(contains(data, { start: 500 * MIB, size: 4096 }));
    assert.ok(data.size <= 4 * MIB);
    assert.equal(disk.nextData(500 * MIB + 512).start, 500 * MIB + 512);
    assert.equal(disk.nextData(600 * MIB), undefined);
  });
  assert.equal(
    withImage(box, "a", { mediaSize: MIB }, (disk) => disk.nextData(0)),
    undefined,
  );
});

Deno.test("openDisk() locks an image, and lets it change, only for writing", () => {
  using box = new Sandbox();
  const isFree = () => box.run(["flock", "-n", "a", "true"]).code === 0;
  withImage(box, box.truncate("a", MIB), {}, (disk) => {
    assert.ok(isFree());
    assert.throws(() => disk.write(0, noise(512)), /Bad file descriptor/);
  });
  withImage(box, "a", { write: true }, (disk) => {
    assert.ok(!isFree());
    assert.throws(() => disk.write(MIB, noise(512)), RangeError);
  });
  assert.ok(isFree());
});

Deno.test("openDisk() is not fooled by boot code that begins like a container", () => {
  using box = new Sandbox();
  for (
    const magic of [
      "\x1f\x8b",
      "BZh",
      "PK\x03\x04",
      "QED\0",
      "KDMV",
      "QFI\xfb",
      "\x28\xb5\x2f\xfd",
    ]
  ) {
    box.write(
      box.truncate("a", MIB),
      0,
      latin1(`${magic}\xfa\x31\xc0\x8e\xd8`),
    );
    assert.equal(withImage(box, "a", {}, (disk) => disk.sizeBytes), MIB);
  }
});

Deno.test("openDisk() takes a disk whose start was overwritten with a packed file", () => {
  using box = new Sandbox();
  box.must(["sgdisk", "-o", box.truncate("a", MIB)]);
  box.must(["sh", "-c", "seq 30000 | gzip | dd of=a conv=notrunc"]);
  assert.equal(withImage(box, "a", {}, (disk) => disk.sizeBytes), MIB);
});
