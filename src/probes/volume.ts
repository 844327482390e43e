/** A file system or other volume, as its own metadata describes it. */
export interface Volume {
  /** blkid's name for the format. */
  readonly filesystem: string;
  /** The byte at which it starts. */
  readonly offset: number;
  /** Its whole span; undefined where the format records none. */
  readonly sizeBytes: number | undefined;
  /** As stored: escape it before it is shown. Empty if there is none. */
  readonly label: string;
  /** As blkid prints it. Empty if there is none. */
  readonly uuid: string;
}

/** Metadata that its owner looks for at the end of a disk or partition. */
export interface Trailer {
  /** blkid's name for the format. */
  readonly filesystem: string;
  /** Whether it makes the disk or partition a member of a RAID array. */
  readonly raid: boolean;
  /** The byte at which the metadata itself lies, and its length. */
  readonly offset: number;
  readonly sizeBytes: number;
}
