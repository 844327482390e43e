/**
 * A failure that the user can act on. Anything else that is thrown is a bug.
 *
 * The message is one line that names the cause; `advice` gives the way out.
 */
export class GptError extends Error {
  override readonly name = "GptError";
  /** A stable, lower-case, hyphenated name for this kind of failure. */
  readonly code: string;
  /** What to do about it, a line each. */
  readonly advice: readonly string[];

  /** Makes an error from its code, its one-line cause and lines of advice. */
  constructor(code: string, message: string, ...advice: string[]) {
    super(message);
    this.code = code;
    this.advice = advice;
  }
}

/** The operating system's words for a failure, as strerror(3) gives them. */
export function systemReason(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/ \(os error \d+\).*/s, "");
}
