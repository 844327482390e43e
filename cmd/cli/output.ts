import type { GptError } from "../../src/base/errors.ts";
import { printable, printableJson } from "../../src/base/words.ts";
import { writeErr, writeOut } from "./streams.ts";

/**
 * What one command says about one device: gpt(8)'s kinds of line, or with
 * `--json` one document. All but `print` and `raw` escape what they are given.
 */
export class Output {
  readonly #device: string | undefined;
  readonly #json: boolean;
  readonly #quiet: boolean;
  readonly #document: Record<string, unknown> = {};
  readonly #messages: string[] = [];
  readonly #warnings: string[] = [];

  constructor(
    device: string | undefined,
    options: { json: boolean; quiet: boolean },
  ) {
    this.#device = device;
    this.#json = options.json;
    this.#quiet = options.quiet;
  }

  get #prefix(): string {
    return this.#device === undefined ? "" : `${printable(this.#device)}: `;
  }

  /** Lines of a listing. The caller escapes text that came from a disk. */
  print(...lines: string[]): void {
    this.raw(lines.map((line) => `${line}\n`).join(""));
  }

  /** Exactly these bytes on standard output, unless JSON goes there. */
  raw(data: string | Uint8Array): void {
    if (!this.#json) writeOut(data);
  }

  /** `device: text` on standard output. */
  message(text: string): void {
    this.#messages.push(text);
    if (!this.#quiet) this.print(this.#prefix + printable(text));
  }

  /** `gpt: device: text` on standard error. */
  warn(text: string): void {
    this.#warnings.push(text);
    if (!this.#json) this.#complain(text, []);
  }

  /** A line for a person at a terminal, which a script never sees. */
  hint(text: string): void {
    if (this.#json || this.#quiet || !Deno.stderr.isTerminal()) return;
    writeErr(`${printable(text)}\n`);
  }

  /** Adds fields to the JSON document. */
  json(fields: Record<string, unknown>): void {
    Object.assign(this.#document, fields);
  }

  fail(error: GptError): void {
    const { code, message, advice } = error;
    if (this.#json) this.json({ error: { code, message, advice } });
    else this.#complain(message, advice);
  }

  /** Prints the JSON document, if one was asked for. */
  finish(): void {
    if (!this.#json) return;
    writeOut(`${
      printableJson({
        device: this.#device ?? null,
        ...this.#document,
        messages: this.#messages,
        warnings: this.#warnings,
      })
    }\n`);
  }

  #complain(text: string, advice: readonly string[]): void {
    if (this.#quiet) return;
    const lines = [
      `gpt: ${this.#prefix}${printable(text)}`,
      ...advice.map((line) => line && `  ${printable(line)}`),
    ];
    writeErr(`${lines.join("\n")}\n`);
  }
}
