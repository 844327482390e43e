/** Measuring programs side by side: time, peak memory and bytes read. */

import { withScratch } from "../lib/files.ts";
import { outputBytes, ROOT } from "../lib/process.ts";

/** The executable under measurement. */
export const GPT: string = Deno.env.get("GPT_BIN") ?? `${ROOT}/dist/gpt`;

/** One program to measure. It must exit with status 0. */
export interface Subject {
  readonly command: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  /** Runs before every run, unmeasured: to damage the disk again, say. */
  readonly prepare?: () => void;
  /** Runs after every run, unmeasured, and throws if the job was not done. */
  readonly verify?: () => void;
}

/** The medians of a subject's runs. */
export interface Timing {
  readonly seconds: number;
  readonly cpuSeconds: number;
}

/** Runs a subject once under an instrument, and returns what that wrote. */
function runUnder(
  subject: Subject,
  instrument: (report: string) => string[],
): string {
  return withScratch((folder) => {
    subject.prepare?.();
    outputBytes(instrument(`${folder}/report`), {
      cwd: folder,
      env: { GPT_STATE_DIR: folder, TERM: "vt100", ...subject.env },
      stdin: "null",
    });
    subject.verify?.();
    return [...Deno.readDirSync(folder)]
      .filter(({ name }) => name.startsWith("report"))
      .map(({ name }) => Deno.readTextFileSync(`${folder}/${name}`)).join("");
  });
}

function timeOnce(subject: Subject): Timing {
  const line = subject.command
    .map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
  const [result] = JSON.parse(runUnder(subject, (report) => [
    ...["hyperfine", "--shell=none", "--runs=1", "--style=none"],
    `--export-json=${report}`,
    line,
  ])).results;
  return { seconds: result.mean, cpuSeconds: result.user + result.system };
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/**
 * Times the subjects in turn, round after round, so that a busy moment falls on
 * them all alike. A first round warms the caches and is not counted.
 */
export function timeSideBySide(
  subjects: readonly Subject[],
  rounds: number,
): Timing[] {
  const counted = Array
    .from({ length: rounds + 1 }, () => subjects.map(timeOnce)).slice(1);
  return subjects.map((_, index) => ({
    seconds: median(counted.map((round) => round[index].seconds)),
    cpuSeconds: median(counted.map((round) => round[index].cpuSeconds)),
  }));
}

/** The most memory that a subject has resident. */
export function peakMemoryBytes(subject: Subject): number {
  return 1024 * Number(runUnder(subject, (report) => [
    ...["time", "--format=%M", `--output=${report}`],
    ...subject.command,
  ]));
}

/** How much of the file `image` a subject asks the kernel for. */
export function bytesRead(subject: Subject, image: string): number {
  const trace = runUnder(subject, (report) => [
    ...["strace", "-ff", "-qq", "-s", "0", "-o", report, "-P", image],
    ...["-e", "trace=read,pread64,readv,preadv,preadv2", ...subject.command],
  ]);
  return [...trace.matchAll(/= (\d+)$/gm)]
    .reduce((sum, [, count]) => sum + Number(count), 0);
}
