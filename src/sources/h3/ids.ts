// Cells as 64-bit integers. At one resolution, the descendants of a cell are a range of them.

export type IdRange = readonly [first: bigint, last: bigint];

const RESOLUTIONS = Array.from({ length: 16 }, (_, resolution) => resolution);
/** The digits that a resolution leaves unused, which are all ones. */
const UNUSED = RESOLUTIONS.map((resolution) => (1n << BigInt(45 - 3 * resolution)) - 1n);
const MARKS = RESOLUTIONS.map((resolution) => (BigInt(resolution) << 52n) | UNUSED[resolution]);
const WITHOUT_RESOLUTION = ~(15n << 52n);

export const idOf = (cell: string): bigint => BigInt(`0x${cell}`);

export const parentId = (id: bigint, resolution: number): bigint =>
  (id & WITHOUT_RESOLUTION) | MARKS[resolution];

/** Holds the descendants of `cell` at `resolution`, and no other cell of that resolution. */
export function descendantRange(cell: string, resolution: number): IdRange {
  const last = parentId(idOf(cell), resolution);
  return [last & ~UNUSED[parseInt(cell[1], 16)], last];
}

/** The first place in `sorted` whose id is at least `id`. */
export function placeOfId(sorted: ArrayLike<bigint>, id: bigint): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < id) low = middle + 1;
    else high = middle;
  }
  return low;
}
