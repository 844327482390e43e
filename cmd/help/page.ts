/** A manual page, and its two renderings: plain text, and roff for man(1). */

export type Block =
  | { readonly heading: string }
  | { readonly subheading: string }
  | { readonly paragraph: string }
  /** A line to be typed; it is never folded. */
  | { readonly code: string }
  | { readonly term: string; readonly meaning: string };

export interface Page {
  readonly name: string;
  readonly section: number;
  readonly date: string;
  readonly source: string;
  readonly blocks: readonly Block[];
}

const WIDTH = 78;

function fold(text: string, indent: number, width: number = WIDTH): string[] {
  const lines: string[] = [];
  for (const word of text.trim().split(/\s+/)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) {
      lines[lines.length - 1] += ` ${word}`;
    } else {
      lines.push(" ".repeat(indent) + word);
    }
  }
  return lines;
}

function textLines(block: Block): string[] {
  if ("heading" in block) return [block.heading];
  if ("subheading" in block) return [`  ${block.subheading}`];
  if ("paragraph" in block) return [...fold(block.paragraph, 4), ""];
  if ("code" in block) return [block.code.replace(/^/gm, " ".repeat(8)), ""];
  return [`    ${block.term}`, ...fold(block.meaning, 8), ""];
}

export function toText(page: Page): string {
  return [...page.blocks.flatMap(textLines), page.source, ""].join("\n");
}

// Left alone, a typesetter would turn these into marks that a shell refuses.
const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\e",
  "-": "\\-",
  "'": "\\(aq",
  '"': "\\(dq",
  "`": "\\(ga",
  "^": "\\(ha",
  "~": "\\(ti",
};

function escape(text: string): string {
  return text.replace(/[\\\-'"`^~]|[^\n -~]/gu, (character) => {
    const code = character.codePointAt(0)!.toString(16).toUpperCase();
    return ESCAPES[character] ?? `\\[u${code.padStart(4, "0")}]`;
  });
}

/** A line that starts with a full stop would be taken for a request. */
function guarded(line: string): string {
  return line.replace(/^\./gm, "\\&.");
}

function prose(text: string): string[] {
  return fold(escape(text), 0).map(guarded);
}

function roffLines(block: Block, previous: Block | undefined): string[] {
  if ("heading" in block) return [`.SH ${escape(block.heading)}`];
  if ("subheading" in block) return [`.SS ${escape(block.subheading)}`];
  if ("term" in block) {
    return [".TP", `.B "${escape(block.term)}"`, ...prose(block.meaning)];
  }
  const first = !previous || "heading" in previous || "subheading" in previous;
  const body = "code" in block
    ? [".RS 4", ".nf", guarded(escape(block.code)), ".fi", ".RE"]
    : prose(block.paragraph);
  return first ? body : [".PP", ...body];
}

export function toRoff({ name, section, date, source, blocks }: Page): string {
  return [
    `.TH ${name.toUpperCase()} ${section} ${date} "${source}"`,
    ".nh",
    ".ad l",
    ...blocks.flatMap((block, at) => roffLines(block, blocks[at - 1])),
    "",
  ].join("\n");
}
