/**
 * Runs every check and test, for scripts/test.
 *
 * Usage: run_tests.ts SUMMARY_FILE [TEST_FILE...]
 */

import { isTestCode, projectFiles, withScratch } from "./lib/files.ts";
import { ROOT, succeeds } from "./lib/process.ts";
import { countReport, type Tally } from "./lib/tally.ts";

const [summaryPath, ...chosenTests] = Deno.args;
const total = { passed: 0, failed: 0, skipped: 0 };
const failedSteps: string[] = [];

function step(name: string, run: () => Tally): void {
  console.log(`\n== ${name}`);
  const start = performance.now();
  const { passed, failed, skipped } = run();
  total.passed += passed;
  total.failed += failed;
  total.skipped += skipped;
  if (failed > 0) failedSteps.push(name);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`== ${name}: ${failed > 0 ? "FAILED" : "ok"} (${seconds} s)`);
}

/** A check is not a test: it shows in the count only by failing. */
function check(name: string, ...command: string[]): void {
  step(
    name,
    () => ({ passed: 0, failed: succeeds(command) ? 0 : 1, skipped: 0 }),
  );
}

function test(name: string, ...args: string[]): void {
  step(name, () =>
    withScratch((folder) => {
      const report = `${folder}/report.xml`;
      Deno.writeTextFileSync(report, "");
      const succeeded = succeeds(
        ["deno", "test", "--allow-all", `--junit-path=${report}`, ...args],
        { GPT_BIN: `${ROOT}/dist/gpt`, DENO_JOBS: "2" },
      );
      return countReport(Deno.readTextFileSync(report), succeeded);
    }));
}

const everything = chosenTests.length === 0;
const files = projectFiles();
if (everything) {
  check("Dependencies", "deno", "install", "--frozen", "--quiet");
  check("Format", "deno", "fmt", "--check");
  check("Lint", "deno", "lint");
  const source = files.filter((path) => !isTestCode(path));
  check("Types", "deno", "check", "--quiet", ...source);
}
check("Build", "scripts/build");
test("Tests", "--no-check", "--parallel", ...chosenTests);
if (everything) {
  const documented = files.filter((path) =>
    /^(mod\.ts|src\/)/.test(path) &&
    Deno.readTextFileSync(`${ROOT}/${path}`).includes("@example")
  );
  test("Examples", "--doc", ...documented);
}

if (failedSteps.length > 0) console.log(`\nFailed: ${failedSteps.join(", ")}`);
Deno.writeTextFileSync(
  summaryPath,
  `\n${total.skipped} skipped\n${total.passed} passed, ${total.failed} failed\n`,
);
Deno.exit(total.failed > 0 ? 1 : 0);
