/** Names of the attribute bits of an entry. */

export interface Attribute {
  readonly name: string;
  readonly bit: number;
  readonly description: string;
}

function named(rows: [string, number, string][]): Attribute[] {
  return rows.map(([name, bit, description]) => ({ name, bit, description }));
}

/** The attributes that gpt(8) knows, in the order in which it lists them. */
export const NETBSD_ATTRIBUTES: readonly Attribute[] = named([
  ["biosboot", 2, "Legacy BIOS boot partition"],
  ["bootme", 59, "Bootable partition"],
  ["bootfailed", 57, "Partition that marked bootonce failed to boot"],
  ["bootonce", 58, "Attempt to boot this partition only once"],
  ["noblockio", 1, "UEFI won't recognize file system for block I/O"],
  ["required", 0, "Partition required for platform to function"],
]);

/** Bits 48-63 mean what the type says; these are Windows' and systemd's names. */
export const OTHER_ATTRIBUTES: readonly Attribute[] = named([
  ["grow-fs", 59, "systemd grows the file system to fill the partition"],
  ["read-only", 60, "Windows and systemd mount it read-only"],
  ["hidden", 62, "Windows hides the volume"],
  ["no-automount", 63, "Windows and systemd do not mount it by themselves"],
]);

export function bitMask(bit: number): bigint {
  return 1n << BigInt(bit);
}

/** gpt(8)'s names for the bits set, then any others as `[0x...]`. */
export function attributeNames(attributes: bigint): string[] {
  const known = NETBSD_ATTRIBUTES.filter(({ bit }) =>
    attributes & bitMask(bit)
  );
  const rest = known.reduce((bits, { bit }) => bits ^ bitMask(bit), attributes);
  const names = known.map(({ name }) => name);
  return rest ? [...names, `[0x${rest.toString(16)}]`] : names;
}

/** All 64 bits as JSON carries them, since its numbers cannot. */
export function attributesHex(attributes: bigint): string {
  return `0x${attributes.toString(16).padStart(16, "0")}`;
}
