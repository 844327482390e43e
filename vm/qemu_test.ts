import assert from "node:assert/strict";
import { withVm } from "./qemu.ts";

async function withBootSector(code, use) {
  const path = Deno.makeTempFileSync();
  const image = new Uint8Array(2 ** 20);
  image.set(code);
  image.set([0x55, 0xaa], 510);
  Deno.writeFileSync(path, image);
  try {
    await use(path, image);
  } finally {
    Deno.removeSync(path);
  }
}

// Overwrites sector 1 with itself, reports the BIOS's status, and exits with 7.
const WRITER = [
  [0xb8, 0x01, 0x03], // mov ax, 0x0301
  [0xb9, 0x02, 0x00], // mov cx, 2
  [0xb6, 0x00], // mov dh, 0
  [0xbb, 0x00, 0x7c], // mov bx, 0x7c00
  [0xcd, 0x13], // int 0x13
  [0x88, 0xe0], // mov al, ah
  [0xe6, 0xe9], // out 0xe9, al
  [0xb0, 0x07], // mov al, 7
  [0xe6, 0xf4], // out 0xf4, al
].flat();

for (const writes of [undefined, "keep"]) {
  Deno.test(`withVm() ${writes ? "keeps" : "discards"} the guest's writes`, () =>
    withBootSector(WRITER, async (path, image) => {
      await withVm("writes", { drives: [{ path, writes }] }, async (vm) => {
        assert.equal(await vm.waitForExit(), 7);
        assert.deepEqual([...vm.debugOutput], [0]);
      });
      if (writes) image.copyWithin(512, 0, 512);
      assert.deepEqual(Deno.readFileSync(path), image);
    }));
}

Deno.test("withVm() makes a chosen sector fail", () =>
  withBootSector(
    WRITER,
    (path) =>
      withVm("fault", { drives: [{ path, unwritable: [1] }] }, async (vm) => {
        await vm.waitForExit();
        assert.notEqual(vm.debugOutput[0], 0);
      }),
  ));

Deno.test("withVm() ends a guest that hangs, and saves its console", () =>
  withBootSector([0xf4, 0xeb, 0xfd], async (path) => {
    const machine = { drives: [{ path }], timeLimitSeconds: 1 };
    const error = await withVm("hang", machine, (vm) => vm.waitFor(/never/))
      .catch((error) => error);
    assert.match(error.message, /time limit of 1 s ran out before \/never\//);
    Deno.removeSync(error.message.match(/saved in (.*), ends/)[1]);
  }));
