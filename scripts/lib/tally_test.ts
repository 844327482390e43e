import assert from "node:assert/strict";
import { withScratch } from "./files.ts";
import { countReport } from "./tally.ts";

function tallyOf(code) {
  return withScratch((folder) => {
    Deno.writeTextFileSync(`${folder}/a_test.js`, code);
    const { success } = new Deno.Command(Deno.execPath(), {
      args: ["test", "--no-config", "--junit-path=report.xml"],
      cwd: folder,
    }).outputSync();
    return countReport(Deno.readTextFileSync(`${folder}/report.xml`), success);
  });
}

Deno.test("countReport() counts what Deno reports", () => {
  assert.deepEqual(
    tallyOf(`
      Deno.test("a", () => {});
      Deno.test("b <&>", () => {});
      Deno.test("c", () => { throw new Error("\\x00\\x1b <failure>"); });
      Deno.test.ignore("d", () => {});`),
    { passed: 2, failed: 1, skipped: 1 },
  );
});

Deno.test("countReport() counts a crash or an empty run as a failure", () => {
  assert.equal(tallyOf(`throw new Error("on import");`).failed, 1);
  assert.equal(tallyOf("").failed, 1);
  assert.equal(countReport("<testsuites><testsu", true).failed, 1);
});
