import assert from "node:assert/strict";
import { overlaps } from "../../base/extent.ts";
import { EACCES, EBUSY, EINVAL, SystemError } from "../libc.ts";
import { announce } from "./announce.ts";

const part = (index, start, size) => ({
  index,
  start: start * 4096,
  size: size * 4096,
});

/** Follows BLKPG's rules. `reread` is an errno, or what the kernel then finds. */
function fakeKernel(held, reread, open = []) {
  return {
    node: "/dev/sda",
    sectorSize: 512,
    partitions: () => held.toSorted((a, b) => a.index - b.index),
    reread() {
      if (!Array.isArray(reread)) throw new SystemError(reread, "No");
      held = reread;
    },
    change(operation, partition) {
      const others = held.filter(({ index }) => index !== partition.index);
      const busy = operation === "delete"
        ? open.includes(partition.index)
        : others.some((other) => overlaps(other, partition)) ||
          (operation === "add" && others.length < held.length);
      if (busy) throw new SystemError(EBUSY, "Busy");
      held = operation === "delete" ? others : [...others, partition];
    },
  };
}

Deno.test("announce() changes a busy disk in an order that never overlaps", () => {
  const kernel = fakeKernel(
    [part(1, 1, 9), part(2, 10, 10), part(3, 20, 10)],
    EBUSY,
    [1],
  );
  const wanted = [
    part(1, 1, 12),
    part(2, 13, 7),
    part(3, 20, 5),
    part(4, 25, 5),
  ];
  assert.deepEqual(announce(kernel, wanted), []);
  assert.deepEqual(kernel.partitions(), wanted);
});

Deno.test("announce() names what the kernel would not let go of", () => {
  const kernel = fakeKernel([part(1, 1, 9), part(2, 10, 10)], EBUSY, [2]);
  assert.match(
    announce(kernel, [])[0],
    /old view of partition 2: .*partx -u \/dev\/sda/,
  );
  assert.deepEqual(kernel.partitions(), [part(2, 10, 10)]);
});

Deno.test("announce() does not trust a re-read that succeeded", () => {
  const kernel = fakeKernel([], []);
  assert.match(announce(kernel, [part(1, 1, 9)])[0], /missing after a reboot/);
  assert.deepEqual(kernel.partitions(), [part(1, 1, 9)]);
});

Deno.test("announce() accepts the stub of an extended partition", () => {
  const found = [{ ...part(1, 1, 0), size: 1024 }, part(5, 2, 8)];
  for (const wanted of [[part(5, 2, 8)], [part(1, 1, 9), part(5, 2, 8)]]) {
    assert.deepEqual(announce(fakeKernel([], found), wanted), []);
  }
});

Deno.test("announce() leaves a device that is never scanned without partitions", () => {
  const kernel = fakeKernel([], EINVAL);
  assert.deepEqual(announce(kernel, [part(1, 1, 9)]), []);
  assert.deepEqual(kernel.partitions(), []);
});

Deno.test("announce() says when it needs root, or cannot see the kernel's view", () => {
  assert.match(announce(fakeKernel([], EACCES), [part(1, 1, 9)])[0], /as root/);
  const blind = { ...fakeKernel([], EBUSY), partitions: () => undefined };
  assert.match(announce(blind, [part(1, 1, 9)])[0], /once the disk is free/);
});
