/** Partition type GUIDs and their names. */

import { parseGuid } from "./guid.ts";
import { TYPE_LIST } from "./type_list.ts";

export interface PartitionType {
  readonly guid: string;
  /** sgdisk's four hex digits, where it has the type. */
  readonly code: string | undefined;
  readonly alias: string;
  readonly description: string;
}

/** Spellings that older releases of gpt(8) took. */
const FORMER_ALIASES = new Map([
  ["vmresered", "vmreserved"],
  ["fbsd-zfs", "zfs"],
]);

let byGuid: Map<string, PartitionType> | undefined;

function types(): Map<string, PartitionType> {
  return byGuid ??= new Map(
    TYPE_LIST.split("\n").map((line) => {
      const [guid, digits, alias, ...words] = line.split(" ");
      const code = digits === "----" ? undefined : digits;
      return [guid, { guid, code, alias, description: words.join(" ") }];
    }),
  );
}

export function allTypes(): PartitionType[] {
  return [...types().values()];
}

export function typeOf(guid: string): PartitionType | undefined {
  return types().get(guid);
}

/** The type's description, or its GUID if it has none. */
export function describeType(guid: string): string {
  return typeOf(guid)?.description ?? guid;
}

/** The GUID that a GUID, an alias or an sgdisk code stands for. */
export function parseType(text: string): string | undefined {
  const alias = FORMER_ALIASES.get(text) ?? text;
  const code = text.toLowerCase();
  return parseGuid(text) ??
    allTypes().find((type) => type.alias === alias || type.code === code)?.guid;
}

/** The GUID of an alias that is written in our own source. */
export function typeGuid(alias: string): string {
  const guid = parseType(alias);
  if (!guid) throw new RangeError(`No partition type is called ${alias}`);
  return guid;
}
