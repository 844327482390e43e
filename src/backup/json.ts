/** JSON from a file, with the line of any fault. */

import { lineAt } from "../base/text.ts";
import { COPY_AGAIN, unparsable } from "./backup.ts";

export type JsonObject = Readonly<Record<string, unknown>>;

/** Brackets and commas; sfdisk's JSON of the largest table has 260,000. */
const MAX_JSON_MARKS = 400_000;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Why `text` is not JSON, and where if the parser says so. */
function faultIn(text: string): { cause: string; at?: number } | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    const { message } = error as Error;
    const [cause] = message.split(/(?: in JSON)? at position|, (?:\.\.\.)?"/);
    if (cause.startsWith("Unexpected end")) return { cause, at: text.length };
    const [, at] = / at position (\d+)[^"]*$/.exec(message) ?? [];
    return { cause, at: at === undefined ? undefined : Number(at) };
  }
}

/** The end of the longest start of `text` that is at worst unfinished. */
function soundLength(text: string): number {
  let [sound, broken] = [0, text.length];
  while (broken - sound > 1) {
    const middle = (sound + broken) >>> 1;
    const fault = faultIn(text.slice(0, middle));
    if (!fault || fault.at === middle) sound = middle;
    else broken = middle;
  }
  return sound;
}

export function parseJson(text: string): unknown {
  let marks = 0;
  for (const _ of text.matchAll(/[[{,]/g)) {
    if (++marks <= MAX_JSON_MARKS) continue;
    throw unparsable(`It has more values than the limit of ${MAX_JSON_MARKS}`);
  }
  try {
    return JSON.parse(text);
  } catch {
    const trimmed = text.trimEnd();
    const { cause, at = soundLength(trimmed) } = faultIn(trimmed) ??
      { cause: "stray characters", at: trimmed.length - 1 };
    const line = `Line ${lineAt(text, at)}`;
    throw at >= trimmed.length
      ? unparsable(`${line}: the file is cut short`, COPY_AGAIN)
      : unparsable(`${line}: not valid JSON: ${cause}`);
  }
}
