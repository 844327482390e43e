/** Telling the formats of backup apart by their content. */

import { hasMagic, isZero } from "../base/bytes.ts";
import type { Source } from "../base/source.ts";
import { decodeText, decodeTextLoosely } from "../base/text.ts";
import { formatBytes, KIB } from "../base/units.ts";
import { hasBootSignature, mbrKind } from "../format/mbr.ts";
import {
  type Backup,
  COPY_AGAIN,
  type Defaults,
  MAX_TEXT_BYTES,
  notGpt,
  unparsable,
} from "./backup.ts";
import { isObject, parseJson } from "./json.ts";
import { decodePlist } from "./plist/decode.ts";
import { decodeSectors } from "./sectors.ts";
import { parseDump, resemblesDump } from "./sfdisk/dump.ts";
import { scriptFromJson } from "./sfdisk/json.ts";
import { backupFrom } from "./sfdisk/script.ts";

const SAMPLE_BYTES = 8 * KIB;

const FORMATS =
  "restore reads the output of gpt backup, sgdisk --backup, sfdisk --dump and sfdisk --json, and a dd copy of a disk's first 34 sectors";

const WRAPPERS = [
  ["\x1f\x8b", "zcat"],
  ["\xfd7zXZ", "xzcat"],
  ["BZh", "bzcat"],
  ["\x28\xb5\x2f\xfd", "zstdcat"],
  ["PK\x03\x04", "unzip -p"],
];

function unrecognized(sample: Uint8Array): Error {
  if (isZero(sample)) {
    const cause = sample.length ? "begins with only zeros" : "is empty";
    return unparsable(`The file ${cause}`, FORMATS);
  }
  const [, tool] = WRAPPERS.find(([magic]) => hasMagic(sample, 0, magic)) ?? [];
  if (tool) {
    return unparsable(
      "The file is compressed",
      `Unpack it on the way in: ${tool} FILE | gpt restore DISK`,
    );
  }
  if (!hasBootSignature(sample)) {
    return unparsable("Line 1: this is no known kind of backup", FORMATS);
  }
  if (mbrKind(sample) === "mbr") {
    return notGpt(
      "it begins with an MBR or a boot sector",
      "To put an MBR back: dd if=FILE of=DISK bs=512 count=1 conv=notrunc",
    );
  }
  return unparsable(
    "The file has a protective MBR but no GPT header: it is cut short, or the disk was damaged",
    `${COPY_AGAIN}; from a whole disk image, gpt backup IMAGE saves the best table that survives`,
  );
}

function wholeText(source: Source): string {
  const bytes = source(MAX_TEXT_BYTES + 1);
  if (bytes.length > MAX_TEXT_BYTES) {
    throw unparsable(
      `The file is longer than the limit of ${formatBytes(MAX_TEXT_BYTES)}`,
    );
  }
  const text = decodeText(bytes);
  // Transfers pad a file with NULs, and DOS ends one with Ctrl-Z.
  let end = text.length;
  while (text[end - 1] === "\0" || text[end - 1] === "\x1a") end--;
  return text.slice(0, end);
}

/** The file inside the document that `gpt --json backup` prints. */
function wrappedIn(document: unknown): Uint8Array | undefined {
  if (!isObject(document) || typeof document.content !== "string") return;
  const { content, encoding } = document;
  // Each wrapping would cost another pass over the whole.
  if (content.trimStart().startsWith("{")) return;
  if (encoding === "utf-8") return new TextEncoder().encode(content);
  try {
    return Uint8Array.fromBase64(content);
  } catch {
    return undefined;
  }
}

/** Reads no more of `source` than its format needs. */
export async function decodeBackup(
  source: Source,
  defaults: Defaults,
): Promise<Backup> {
  const binary = decodeSectors(source);
  if (binary) return binary;
  const sample = source(SAMPLE_BYTES);
  const start = decodeTextLoosely(sample).trimStart();
  if (/^<[?!a-z]/i.test(start)) return await decodePlist(wholeText(source));
  if (start.startsWith("{")) {
    const text = wholeText(source);
    const document = parseJson(text);
    if (isObject(document) && isObject(document.partitiontable)) {
      return backupFrom(
        scriptFromJson(document.partitiontable, text),
        defaults,
      );
    }
    const file = wrappedIn(document);
    if (file) return decodeBackup((n) => file.subarray(0, n), defaults);
    throw unparsable("Line 1: this is JSON, but not a backup", FORMATS);
  }
  if (hasBootSignature(sample) || !resemblesDump(start)) {
    throw unrecognized(sample);
  }
  return backupFrom(parseDump(wholeText(source)), defaults);
}
