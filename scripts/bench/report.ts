/** Printing measurements as Markdown. */

/** Prints a heading, a sentence on the method, and a table. */
export function printTable(
  title: string,
  method: string,
  header: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const widths = header.map((name, column) =>
    Math.max(name.length, ...rows.map((row) => row[column].length))
  );
  const line = (cells: readonly string[]) =>
    `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  const table = [header, rule, ...rows].map(line).join("\n");
  console.log(`## ${title}\n\n${method}\n\n${table}\n`);
}

function rounded(value: number): string {
  return String(value >= 100 ? Math.round(value) : +value.toPrecision(3));
}

/** `48.2 ms`, `1.03 s`. */
export function duration(seconds: number): string {
  return seconds < 1
    ? `${rounded(seconds * 1000)} ms`
    : `${rounded(seconds)} s`;
}

/** `512 B`, `33.5 KiB`. */
export function size(bytes: number): string {
  const power = Math.max(0, Math.floor(Math.log2(bytes) / 10));
  const unit = ["B", "KiB", "MiB", "GiB", "TiB"][power];
  return `${rounded(bytes / 1024 ** power)} ${unit}`;
}

/** `1.52×`: how many times `base` a value is. */
export function ratio(value: number, base: number): string {
  return `${rounded(value / base)}×`;
}

/** Our cost as a multiple of a peer's, with a loss named as plainly as a win. */
export function verdict(ours: number, theirs: number): string {
  const word = Math.abs(ours / theirs - 1) < 0.05
    ? "level"
    : ours < theirs
    ? "we win"
    : "we lose";
  return `${ratio(ours, theirs)} (${word})`;
}
