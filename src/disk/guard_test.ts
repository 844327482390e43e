import assert from "node:assert/strict";
import { guardPartitions } from "./guard.ts";

const HELD = [{ index: 1, start: 100, size: 50 }, {
  index: 5,
  start: 200,
  size: 50,
}];
const onlyFifth = ({ index }) =>
  index === 5 ? { state: "mounted", remedy: "Unmount it" } : undefined;

for (
  const [change, after, refusal] of [
    ["growing", { index: 5, start: 200, size: 51 }],
    ["renumbering", { index: 2, start: 200, size: 50 }],
    ["shrinking", { index: 5, start: 200, size: 49 }, "shrink"],
    ["moving", { index: 5, start: 199, size: 60 }, "move"],
    ["removing", HELD[0], "remove"],
  ]
) {
  Deno.test(`guardPartitions() ${refusal ? "refuses" : "allows"} ${change} one in use`, () => {
    let message;
    try {
      guardPartitions(HELD, [after], onlyFifth);
    } catch (error) {
      message = error.message;
    }
    assert.equal(
      message,
      refusal && `Refusing to ${refusal} partition 5: it is mounted`,
    );
  });
}
