/** What sgdisk, sfdisk and fdisk read from an image, in one form. */

const NIL = "00000000-0000-0000-0000-000000000000";
const NAMED_BITS = [
  "RequiredPartition",
  "NoBlockIOProtocol",
  "LegacyBIOSBootable",
];

/** The attribute bits that util-linux prints. */
export const UTIL_LINUX_BITS = 0xffff000000000007n;

function attributesFrom(text = "") {
  return text.split(/[ ,]|GUID:/).filter(Boolean)
    .map((word) => /^\d/.test(word) ? word : NAMED_BITS.indexOf(word))
    .reduce((bits, bit) => bits | 1n << BigInt(bit), 0n);
}

/** Entries of the nil type, which these tools list, come apart as `ghosts`. */
function tableOf(fields, rows, complaints) {
  const [guid, first, last, count] = fields;
  const parts = rows.map((row) => ({
    ...row,
    type: row.type.toLowerCase(),
    guid: row.guid.toLowerCase(),
  }));
  return {
    guid: guid.toLowerCase(),
    first: Number(first),
    last: Number(last),
    count: Number(count),
    parts: parts.filter(({ type }) => type !== NIL),
    ghosts: parts.filter(({ type }) => type === NIL).map(({ index }) => index),
    complaints: complaints.filter(Boolean),
  };
}

const capture = (text, ...patterns) =>
  patterns.map((pattern) => pattern.exec(text)?.[1]);

function verdictOf({ stdout, stderr }) {
  const sound = /No (errors detected|problems found)/.test(stdout);
  return [sound ? "" : stdout, ...stderr.split("\n")];
}

export function sfdiskTable(box, image) {
  const json = JSON.parse(box.must(["sfdisk", "--json", image])).partitiontable;
  return tableOf(
    [json.id, json.firstlba, json.lastlba, json["table-length"] ?? 128],
    (json.partitions ?? []).map((p) => ({
      index: Number(/\d+$/.exec(p.node)),
      start: p.start,
      size: p.size,
      type: p.type,
      guid: p.uuid,
      label: p.name ?? "",
      attributes: attributesFrom(p.attrs),
    })),
    verdictOf(box.run(["sfdisk", "--verify", image])),
  );
}

export function fdiskTable(box, image, sectorSize) {
  const fdisk = ["fdisk", "-b", sectorSize];
  const text = box.must([...fdisk, "-x", image]);
  const row = new RegExp(
    `^\\S*?(\\d+) +(\\d+) +\\d+ +(\\d+) (\\S+) (\\S+) (.*?) *((?:(?:${
      NAMED_BITS.join("|")
    }|GUID:[\\d,]+) *)*)$`,
    "gm",
  );
  return tableOf(
    capture(
      text,
      /identifier: (.*)/,
      /First (?:usable )?LBA: (.*)/,
      /Last (?:usable )?LBA: (.*)/,
      /Allocated partition entries: (.*)/,
    ),
    [...text.matchAll(row)].map((
      [, index, start, size, type, guid, ...rest],
    ) => ({
      index: Number(index),
      start: Number(start),
      size: Number(size),
      type,
      guid,
      label: rest[0],
      attributes: attributesFrom(rest[1]),
    })),
    verdictOf(box.run([...fdisk, image], { stdin: "v\nq\n" })),
  );
}

export function sgdiskTable(box, image) {
  const listed = box.run(["sgdisk", "-v", "-p", image]);
  const indexes = [...listed.stdout.matchAll(/^ +(\d+) +\d+ +\d+ /gm)]
    .map(([, index]) => Number(index));
  const details = indexes.length === 0 ? [] : box
    .must(["sgdisk", ...indexes.flatMap((index) => ["-i", index]), image])
    .split(/^Partition (?:GUID code: |#)|^No partitions/m).slice(1);
  return tableOf(
    capture(
      listed.stdout,
      /\(GUID\): (.*)/,
      /First usable sector is (\d+)/,
      /last usable sector is (\d+)/,
      /holds up to (\d+)/,
    ),
    details.map((text, i) => {
      // It lists a removed entry, but may deny it when asked for details.
      if (!text.includes("unique GUID")) {
        return { index: indexes[i], type: NIL, guid: NIL };
      }
      const [type, guid, start, size, bits, label] = capture(
        text,
        /^(\S+)/,
        /unique GUID: (.*)/,
        /First sector: (\d+)/,
        /size: (\d+)/,
        /flags: (.*)/,
        /name: '(.*)'/,
      );
      const place = { start: Number(start), size: Number(size) };
      const attributes = BigInt(`0x${bits}`);
      return { index: indexes[i], ...place, type, guid, label, attributes };
    }),
    verdictOf(listed),
  );
}
