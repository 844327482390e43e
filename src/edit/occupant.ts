/** What uses a disk as a whole, other than a GPT. */

import { volumeAt } from "../probes/identify.ts";
import { foreignLabel } from "../probes/labels.ts";
import type { Survey } from "../table/survey.ts";

export interface Occupant {
  readonly kind: "volume" | "iso" | "label";
  /** For a message, with its article. */
  readonly name: string;
}

export function occupantOf(
  { reader }: Pick<Survey, "reader">,
): Occupant | undefined {
  const volume = volumeAt(reader, 0);
  if (volume) {
    const label = volume.label ? ` "${volume.label}"` : "";
    return volume.filesystem === "iso9660"
      ? { kind: "iso", name: `an ISO image${label}` }
      : {
        kind: "volume",
        name: `a whole-disk ${volume.filesystem} volume${label}`,
      };
  }
  const label = foreignLabel(reader);
  return label === undefined
    ? undefined
    : { kind: "label", name: `another system's table (${label})` };
}
