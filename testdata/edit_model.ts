/** A simple model of gpt(8)'s commands that shares no code with the product. */

import fc from "fast-check";

export const TYPES = {
  "ffs": "49f48d5a-b10e-11dc-b99b-0019d1879648",
  "efi": "c12a7328-f81f-11d2-ba4b-00a0c93ec93b",
  "linux-data": "0fc63daf-8483-4772-8e79-3d69d8477de4",
  "0700": "ebd0a0a2-b9e5-4433-87c0-68b6b72699c7",
  "01234567-89ab-4def-f123-456789abcdef":
    "01234567-89ab-4def-f123-456789abcdef",
};
const BITS = { required: 0, biosboot: 2, bootme: 59, hidden: 62, 63: 63, 5: 5 };
const LABELS = ["", "root", "EFI system", "данные", "x".repeat(36), "a&<b>"];

/** `guid` is undefined where the model knows only that it must be a new one. */
export function createdModel(sectorSize, sectorCount, wanted) {
  const perSector = sectorSize / 128;
  const span = Math.min(wanted / perSector, Math.floor(sectorCount / 2) - 2);
  return {
    sectorSize,
    sectorCount,
    guid: undefined,
    count: span * perSector,
    arrayLba: 2,
    first: span + 2,
    end: sectorCount - 1,
    parts: [],
    /** Slots that were removed without --erase. */
    ghosts: new Set(),
  };
}

const spanOf = (m, count = m.count) => count * 128 / m.sectorSize;
const inOrder = (m) => m.parts.toSorted((a, b) => a.start - b.start);
const up = (n, unit) => Math.ceil(n / unit) * unit;
const down = (n, unit) => Math.floor(n / unit) * unit;
export const lastUsable = (m) => m.end - spanOf(m) - 1;

/** The first sector at or after `from` that a new partition cannot have. */
function limit(m, from) {
  const ahead = m.parts.filter((p) => p.start + p.size > from);
  return Math.min(lastUsable(m) + 1, ...ahead.map((p) => p.start));
}

const flags = (pairs) =>
  Object.entries(pairs).filter(([, value]) => value !== undefined)
    .flatMap(([name, value]) => [name, `${value}`]);

/** Scales a number from 1 to 100 to the disk. */
const share = (m, n, of = 1) =>
  n && Math.max(1, Math.floor(m.sectorCount * n / 100 / of));

/** Mostly a partition that exists. */
const pick = (m, n) => m.parts[n % (m.parts.length + 0.25) | 0];

function selection(m, { by, n }) {
  const p = pick(m, n) ??
    { index: 99, start: 1, size: 2 ** 40, label: "none", alias: "efi" };
  const alias = Object.keys(TYPES).find((name) => TYPES[name] === p.type);
  const [words, test] = {
    all: [["-a"], () => true],
    index: [["-i", p.index], (q) => q.index === p.index],
    start: [["-b", p.start], (q) => q.start === p.start],
    size: [["-s", p.size], (q) => q.size === p.size],
    label: [["-L", p.label], (q) => q.label === p.label],
    type: [["-t", alias ?? "efi"], (q) => q.type === TYPES[alias ?? "efi"]],
  }[by];
  return { words, matches: inOrder(m).filter(test) };
}

/** Each gives the words of a command and `apply`, which returns false if it must fail. */
const COMMANDS = {
  add(m, { at, size, align, slot, alias, label }) {
    const [wantStart, wantSize] = [share(m, at), share(m, size, 4)];
    const unit = align ?? 1;
    const words = flags({
      "-b": wantStart,
      "-s": wantSize,
      "-a": align && align * m.sectorSize,
      "-i": slot,
      "-t": alias,
      "-l": label,
    });
    return [words, () => {
      const used = (i) => m.parts.some((p) => p.index === i);
      let index = slot ?? 1;
      while (!slot && used(index)) index++;
      if (used(index) || index > m.count) return false;
      const starts = [m.first, ...inOrder(m).map((p) => p.start + p.size)];
      for (const from of wantStart ? [wantStart] : starts) {
        const start = up(from, unit);
        const room = limit(m, start) - start;
        const size = wantSize ? up(wantSize, unit) : down(room, unit);
        if (start < m.first || size < 1 || size > room) continue;
        const type = TYPES[alias ?? "ffs"];
        const rest = { label: label ?? "", attributes: 0n, guid: undefined };
        m.parts.push({ index, start, size, type, ...rest });
        m.ghosts.delete(index);
        return true;
      }
      return false;
    }];
  },
  remove(m, step) {
    const { words, matches } = selection(m, step);
    return [[...words, ...step.on ? ["--erase"] : []], () => {
      m.parts = m.parts.filter((p) => !matches.includes(p));
      if (!step.on) matches.forEach((p) => m.ghosts.add(p.index));
    }];
  },
  resize(m, { n, size, align }) {
    const [p, want, unit] = [pick(m, n), share(m, size, 3), align ?? 1];
    const words = flags({
      "-i": p?.index ?? 99,
      "-s": want,
      "-a": align && align * m.sectorSize,
    });
    return [words, () => {
      if (!p) return false;
      const most = limit(m, p.start + p.size) - p.start;
      const next = want ? up(want, unit) : down(most, unit);
      if (next > most || (!want && next < p.size)) return false;
      p.size = next;
    }];
  },
  label(m, step) {
    const { words, matches } = selection(m, step);
    const { label = "" } = step;
    return [
      [...words, "-l", label],
      () => matches.forEach((p) => p.label = label),
    ];
  },
  type(m, step) {
    const { words, matches } = selection(m, step);
    const { alias = "efi" } = step;
    return [
      [...words, "-T", alias],
      () => matches.forEach((p) => p.type = TYPES[alias]),
    ];
  },
  uuid(m, step) {
    const { words, matches } = selection(m, step);
    return [words, () => {
      matches.forEach((p) => p.guid = undefined);
      if (step.by === "all") m.guid = undefined;
    }];
  },
  set: (m, step) => withBit(m, step, (old, bit) => old | bit),
  unset: (m, step) => withBit(m, step, (old, bit) => old & ~bit),
  sort: (m) => [[], () => {
    const free = Array.from({ length: m.count }, (_, i) => i + 1)
      .filter((i) => !m.parts.some((p) => p.index === i));
    m.ghosts = new Set(
      [...m.ghosts].map((i) => m.parts.length + 1 + free.indexOf(i)),
    );
    inOrder(m).forEach((p, i) => p.index = i + 1);
  }],
  resizedisk(m, { size }) {
    const sectors = size && m.sectorCount - share(m, size, 2);
    return [flags({ "-s": sectors }), () => {
      const end = (sectors ?? m.sectorCount) - 1;
      const needed = Math.max(m.first, ...m.parts.map((p) => p.start + p.size));
      if (end - spanOf(m) < needed) return false;
      m.end = end;
    }];
  },
  table(m, { n, on }) {
    const [count, arrayLba] = [[32, 64, 128, 256][n % 4], on ? 2 : 2 + n];
    return [flags({ "--entries": count, "--at": arrayLba }), () => {
      const first = Math.max(m.first, arrayLba + spanOf(m, count));
      const last = m.end - spanOf(m, count) - 1;
      const fits = (p) =>
        p.index <= count && p.start >= first && p.start + p.size - 1 <= last;
      if (first > last || !m.parts.every(fits)) return false;
      Object.assign(m, { count, arrayLba, first });
      m.ghosts = new Set([...m.ghosts].filter((i) => i <= count));
    }];
  },
};

function withBit(m, { n, bit }, combine) {
  const p = pick(m, n);
  return [["-i", p?.index ?? 99, "-a", bit], () => {
    if (!p) return false;
    p.attributes = combine(p.attributes, 1n << BigInt(BITS[bit]));
  }];
}

/** Carries out one step on the model. Returns the command and whether it succeeds. */
export function advance(model, step) {
  const [words, apply] = COMMANDS[step.command](model, step);
  return { words: [step.command, ...words], succeeds: apply() !== false };
}

const maybe = (arbitrary, freq = 2) =>
  fc.option(arbitrary, { nil: undefined, freq });
const percent = fc.noBias(fc.integer({ min: 1, max: 100 }));

const step = fc.record({
  command: fc.constantFrom(
    "add",
    "add",
    "add",
    "add",
    ...Object.keys(COMMANDS),
  ),
  by: fc.constantFrom("index", "start", "size", "label", "type", "all"),
  n: fc.nat(40),
  on: fc.boolean(),
  at: maybe(percent),
  size: maybe(percent, 5),
  align: maybe(fc.constantFrom(2, 8, 256)),
  slot: maybe(fc.constantFrom(1, 2, 3, 7, 32, 128, 129)),
  alias: maybe(fc.constantFrom(...Object.keys(TYPES)), 4),
  label: maybe(fc.constantFrom(...LABELS), 4),
  bit: fc.constantFrom(...Object.keys(BITS)),
});

export const steps = (length) =>
  fc.array(fc.noBias(step), { maxLength: length, size: "max" });
