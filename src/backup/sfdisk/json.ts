/** Reading what `sfdisk --json` prints. */

import { lineAt } from "../../base/text.ts";
import { isObject, type JsonObject } from "../json.ts";
import { faultAt, type Fields, type Script } from "./script.ts";

const DUMP_NAMES = new Map([
  ["id", "label-id"],
  ["firstlba", "first-lba"],
  ["lastlba", "last-lba"],
  ["sectorsize", "sector-size"],
]);

/** `from` finds where in the text the object's keys begin. */
function fieldsOf(
  object: JsonObject,
  text: string,
  from: () => number,
): Fields {
  const keys = new Map<string, string>();
  const values = new Map<string, string>();
  const lineOf = (name: string) => {
    const start = from();
    const at = keys.has(name) ? text.indexOf(`"${keys.get(name)}"`, start) : 0;
    return lineAt(text, Math.max(start, at));
  };
  for (const [key, value] of Object.entries(object)) {
    if (value === null) continue;
    const name = DUMP_NAMES.get(key) ?? key;
    keys.set(name, key);
    if (typeof value !== "object") values.set(name, `${value}`);
    else if (key !== "partitions") {
      throw faultAt(lineOf(name), "this should be a number or a string");
    }
  }
  return { values, lineOf };
}

/** Where the `n`th object of the list of partitions begins, from 0. */
function partitionAt(text: string, n: number): number {
  const list = Math.max(0, text.indexOf('"partitions"'));
  let inString = false;
  for (let at = list; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === '"') inString = !inString;
    else if (text[at] === "{" && !inString && n-- === 0) return at;
  }
  return list;
}

/** `table` is the value of `partitiontable` in `text`. */
export function scriptFromJson(table: JsonObject, text: string): Script {
  const headers = fieldsOf(table, text, () => 0);
  const list = table.partitions ?? [];
  if (!Array.isArray(list) || !list.every(isObject)) {
    throw faultAt(
      headers.lineOf("partitions"),
      "partitions should be a list of objects",
    );
  }
  return {
    format: "sfdisk-json",
    headers,
    partitions: list.map((partition, n) =>
      fieldsOf(partition, text, () => partitionAt(text, n))
    ),
    warnings: [],
  };
}
