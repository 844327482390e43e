import assert from "node:assert/strict";
import { ROOT, Sandbox } from "../../testdata/cli.ts";
import { BOOT_CODE_SIZE, builtInBootCode } from "./code.ts";

Deno.test("builtInBootCode() is its source, assembled", () => {
  using box = new Sandbox();
  box.must(["nasm", "-Werror", "-o", "code", `${ROOT}/src/boot/gptmbr.asm`]);
  assert.equal(builtInBootCode().toHex(), box.read("code").toHex());
  assert.equal(builtInBootCode().length, BOOT_CODE_SIZE);
});
