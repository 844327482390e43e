/** What an edit does to the data inside a partition. */

import { endOf } from "../base/extent.ts";
import { formatBytes } from "../base/units.ts";
import type { Partition } from "../format/entry.ts";
import { trailerOf, volumeAt } from "../probes/identify.ts";
import type { Survey } from "../table/survey.ts";

/** What a new size does to the volume in the partition. */
export function resizeWarnings(
  survey: Survey,
  p: Partition,
  size: number,
): string[] {
  const { reader, sectorSize, sectorCount } = survey;
  if (p.start >= sectorCount) return [];
  const [offset, sizeBytes] = [p.start * sectorSize, size * sectorSize];
  const volume = size < p.size ? volumeAt(reader, offset) : undefined;
  const needed = volume?.sizeBytes ?? volume?.minBytes ?? 0;
  const holds = `Partition ${p.index} holds`;
  if (volume && needed > sizeBytes) {
    return [
      `${holds} ${volume.filesystem} of ${formatBytes(needed)} (${
        Math.ceil(needed / sectorSize)
      } sectors), which ${size} sectors cut short; shrink the volume before the partition`,
    ];
  }
  if (volume && volume.sizeBytes === undefined) {
    return [
      `${holds} ${volume.filesystem}, which records no size; what it keeps past ${size} sectors is cut off`,
    ];
  }
  const trailer = endOf(p) <= sectorCount &&
    trailerOf(reader, offset, endOf(p) * sectorSize);
  return trailer && trailer.raid
    ? [
      `${holds} ${trailer.filesystem} metadata at its end, where it will no longer be found`,
    ]
    : [];
}
