/** What is on a disk that a restore would replace. */

import { GptError } from "../../base/errors.ts";
import type { ByteSource } from "../../disk/disk.ts";
import { volumeAt } from "../../probes/identify.ts";
import { foreignLabel } from "../../probes/labels.ts";
import { isValid } from "../../table/copy.ts";
import type { Survey } from "../../table/survey.ts";

export interface Refusal {
  /** The words of this same restore with `-F`, for the advice. */
  readonly forced: string;
  /** Count a hybrid MBR as a protective one. */
  readonly hybrid?: boolean;
}

/** The whole-disk volume or foreign label that the disk begins with, in words. */
export function otherOccupant(source: ByteSource): string | undefined {
  const volume = volumeAt(source, 0);
  if (volume) return `a whole-disk volume (${volume.filesystem})`;
  const label = foreignLabel(source);
  return label && `a foreign label (${label})`;
}

/** Throws, with the command that goes on anyway, unless the disk is vacant. */
export function requireVacant(now: Survey, refusal: Refusal): void {
  const { primary, backup, reader, mbrKind } = now;
  const anyway = [
    `To replace it with the backup: ${now.suggest(refusal.forced)}`,
    "Add --dry-run to see the change first; undo takes it back",
  ];
  if (isValid(primary) || isValid(backup)) {
    const isDamaged = !isValid(backup) ||
      (!isValid(primary) && primary.headerState !== "ignored");
    const mend = `One copy of it is damaged. To mend it from the other: ${
      now.suggest("recover")
    }`;
    throw new GptError(
      "has-gpt",
      "Device contains a GPT",
      ...isDamaged ? [mend] : [],
      ...anyway,
    );
  }
  // Behind a protective MBR, another signature is from an earlier life.
  const other = mbrKind !== "protective" && otherOccupant(reader);
  if (other) {
    throw new GptError("has-volume", `Device contains ${other}`, ...anyway);
  }
  if (mbrKind === "mbr" || (mbrKind === "hybrid" && !refusal.hybrid)) {
    throw new GptError("has-mbr", "Device contains an MBR", ...anyway);
  }
}
