/** Property lists, laid out exactly as NetBSD's proplib prints them. */

/** A `number` is signed and printed in decimal; a `bigint` is printed in hex. */
export type Value =
  | string
  | number
  | bigint
  | Uint8Array
  | readonly Value[]
  | Dict;

/** Keys whose value is undefined are left out. */
export interface Dict {
  readonly [key: string]: Value | undefined;
}

const PROLOGUE = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple Computer//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
`;

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
}

function printed(value: Value, indent: string): string {
  const element = (name: string, content: string) =>
    `${indent}<${name}>${content}</${name}>\n`;
  if (typeof value === "string") return element("string", escaped(value));
  if (typeof value === "number") return element("integer", `${value}`);
  if (typeof value === "bigint") {
    return element("integer", `0x${value.toString(16)}`);
  }
  if (value instanceof Uint8Array) return element("data", value.toBase64());
  const inner = `${indent}\t`;
  if (Array.isArray(value)) {
    const items = value.map((item) => printed(item, inner));
    return element("array", `\n${items.join("")}${indent}`);
  }
  const pairs = Object.keys(value).sort().map((key) => {
    const item = (value as Dict)[key];
    if (item === undefined) return "";
    return `${inner}<key>${key}</key>\n${printed(item, inner)}`;
  });
  return element("dict", `\n${pairs.join("")}${indent}`);
}

export function printPlist(root: Dict): string {
  return `${PROLOGUE}${printed(root, "")}</plist>\n`;
}
