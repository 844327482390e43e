/** Every state in which a power cut can leave a plan. */

import { chunks } from "../src/base/bytes.ts";
import { cloneDisk, noise, write } from "./disks.ts";

/**
 * Yields copies of `disk` as a cut would leave it after each sector that the
 * real writer sends. Of the sectors sent since the last flush, all are kept,
 * only the newest, all but the oldest, and a random half. `disk` is not changed.
 */
export function* powerCuts(disk, plan) {
  const events = [];
  const spy = cloneDisk(disk);
  const store = spy.write.bind(spy);
  spy.flush = () => events.push("flush");
  spy.write = (offset, bytes) => {
    store(offset, bytes);
    chunks(bytes, plan.sectorSize).forEach((sector, i) =>
      events.push([offset + i * plan.sectorSize, sector])
    );
  };
  write(spy, plan);

  const durable = cloneDisk(disk);
  let pending = [];
  for (const [n, event] of events.entries()) {
    if (event === "flush") {
      for (const [offset, bytes] of pending) durable.write(offset, bytes);
      pending = [];
      continue;
    }
    pending.push(event);
    const dice = noise(pending.length, n + 1);
    const outcomes = pending.length === 1 ? [pending] : [
      pending,
      pending.slice(-1),
      pending.slice(1),
      pending.filter((_, i) => dice[i] & 1).reverse(),
    ];
    for (const kept of outcomes) {
      const cut = cloneDisk(durable);
      cut.id = disk.id;
      for (const [offset, bytes] of kept) cut.write(offset, bytes);
      yield cut;
    }
  }
}
