/** The disks that the tests of gpt(8)'s commands start from. All are called `d`. */

import assert from "node:assert/strict";
import { Sandbox } from "./cli.ts";
import { gptInProcess } from "./in_process.ts";

export const EFI = "c12a7328-f81f-11d2-ba4b-00a0c93ec93b";
export const FFS = "49f48d5a-b10e-11dc-b99b-0019d1879648";
export const SECTORS = 10241;

/** The GUID that `-T 0` makes in turn `k`: the disk's, then each slot's. */
export const guidAt = (k) =>
  `${(0x13814000 + k).toString(16)}-1dd2-11b2-8000-000000000000`;

export class Bench extends Sandbox {
  /** Runs set-up commands on `d`, quickly. */
  async prepare(...commands) {
    for (const command of commands) {
      const words = Array.isArray(command) ? command : command.split(" ");
      const { code, stderr } = await gptInProcess(...words, this.path("d"));
      assert.equal(code, 0, stderr);
    }
    return this;
  }

  /** `show --json`, quickly. */
  async table(name = "d") {
    const { stdout } = await gptInProcess("show", "--json", this.path(name));
    return JSON.parse(stdout);
  }

  /** One field of every partition. */
  async each(field, name = "d") {
    return (await this.table(name)).partitions.map((p) => p[field]);
  }

  /** Runs a command on `d`, which has to succeed and print exactly these messages. */
  says(command, ...messages) {
    assert.equal(
      this.ok(...command.split(" "), "d"),
      messages.map((text) => `d: ${text}\n`).join(""),
    );
  }

  /** Runs a command on `d`, which has to fail with this line and change nothing. */
  refuses(command, line) {
    const before = this.read("d").toBase64();
    const { code, stdout, stderr } = this.gpt(...command.split(" "), "d");
    assert.deepEqual({ code, stdout }, { code: 1, stdout: "" }, stderr);
    if (typeof line !== "string") assert.match(stderr, line);
    else assert.equal(stderr.split("\n")[0], `gpt: d: ${line}`);
    assert.ok(this.read("d").toBase64() === before, `${command} wrote`);
    return stderr;
  }
}

export function blank(sectors = SECTORS) {
  const box = new Bench();
  box.truncate("d", sectors * 512);
  return box;
}

export const empty = () => blank().prepare("-T0 create");

/** 1: efi at 34, 1024 sectors. 2: ffs at 1058, 9150 sectors. */
export const two = () =>
  blank().prepare("-T0 create", "add -t efi -s 1024", "add");
