/** Tables with all that NetBSD's plist cannot hold. */

import { padded, setU32 } from "../../src/base/bytes.ts";
import { withEntries } from "../../src/format/table.ts";
import { healthyDisk } from "../disks.ts";

const ODD_LABELS = [
  " <a> & ]]> данные 日本語 💾 ",
  "\x1b]0;x\x07\r\n\t\x9b\u202e\uffff",
  "half \ud83d pair \udcbe",
];

/** The disk of which version-1.plist is the backup. */
export function oddDisk() {
  return healthyDisk({
    entryCount: 5,
    entrySize: 256,
    change(usual) {
      const table = withEntries(
        usual,
        ODD_LABELS.map((label, i) => [
          i + 1,
          { label, attributes: 0xffffffffffffffffn >> BigInt(i) },
        ]),
      );
      table.array[126] = 0x41;
      table.array[255] = 0x42;
      const headerBytes = padded(table.headerBytes, 96);
      setU32(headerBytes, 12, 96);
      setU32(headerBytes, 92, 0xfeedface);
      return {
        ...table,
        headerBytes,
        primaryArrayLba: 2016,
        firstUsable: 2048,
        lastUsable: 129023,
        backupArrayLba: 129024,
      };
    },
  });
}

/** The disk of which the samples named usual.* are backups. */
export function usualDisk() {
  return healthyDisk({
    entryCount: 8,
    change: (table) =>
      withEntries(table, [
        [2, { label: 'café, "x" 💾', attributes: 0x9000000000000005n }],
      ]),
  });
}
