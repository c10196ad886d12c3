import { type Bounds, GLOBE } from '../../geo/bounds.js';
import { type Crs, envelopeInDegrees } from '../../geo/crs/index.js';
import { boundsOfArcs } from '../../geo/great-circle.js';
import { parseTime } from '../../vector/time-text.js';
import type { Condition } from '../../vector/where.js';
import { chunkAt, type Footer, type RowGroup } from './footer.js';
import type { Layout } from './layout.js';
import { leavesOf } from './column.js';

type Ordered = number | bigint | string | Date;

/** Boxes are often stored in 32 bits, and not always rounded outwards. */
const FLOAT_ERROR = 2 ** -23;
/** From here on, JavaScript and Parquet put text in different orders. */
const HIGH_CHARACTER = /[\ud800-\uffff]/;

/** The least and greatest value of a leaf, if the statistics give them just as the cells do. */
function rangeOf(footer: Footer, group: RowGroup, path: readonly string[]): [Ordered, Ordered] | undefined {
  const statistics = chunkAt(group, path)?.statistics;
  const column = footer.columns.get(path[0]);
  const leaf = column && leavesOf(column).find((way) => way.at(-1)!.path.join() === path.join());
  if (!statistics || !leaf) return undefined;
  const { type, logical_type, converted_type, precision = Infinity } = leaf.at(-1)!.element;
  const kind = logical_type?.type ?? converted_type;
  // The older `min` and `max` were found by signed comparison, which only plain numbers agree with.
  const isPlain = kind === undefined && type !== 'BYTE_ARRAY';
  const {
    min_value = isPlain ? statistics.min : undefined,
    max_value = isPlain ? statistics.max : undefined,
  } = statistics;
  const isNumeric =
    isPlain || /^U?INT(EGER|_\d+)$/.test(kind ?? '') || (converted_type === 'DECIMAL' && precision <= 15);
  const isUsable = (value: unknown): value is Ordered =>
    typeof value === 'string'
      ? (kind === 'STRING' || kind === 'UTF8') && !HIGH_CHARACTER.test(value)
      : value instanceof Date || (isNumeric && (typeof value === 'bigint' || Number.isFinite(value)));
  return isUsable(min_value) && isUsable(max_value) ? [min_value, max_value] : undefined;
}

/** False only if no row of the group can meet the condition. */
export function mayMatch(footer: Footer, group: RowGroup, condition: Condition): boolean {
  const range = condition.op === 'out' ? undefined : rangeOf(footer, group, [condition.column]);
  if (!range) return true;
  const [least, most] = range;
  const allows = (operand: unknown): boolean => {
    const value = (
      least instanceof Date && typeof operand === 'string' ? parseTime(operand) : operand
    ) as Ordered;
    const isAlike = typeof least === 'string' ? typeof value === 'string' : typeof value !== 'string';
    if (value === null || !isAlike) return true;
    if (condition.op === 'in') return !(value < least || value > most);
    return condition.op.startsWith('gt') ? !(value > most) : !(value < least);
  };
  return 'values' in condition ? condition.values.some(allows) : allows(condition.value);
}

/** Takes a box in the file's CRS. West above east means that it crosses the antimeridian. */
export function boxInDegrees(box: readonly number[], layout: Layout, crs: Crs): Bounds | undefined {
  if (!box.every(Number.isFinite) || box[1] > box[3] || (box[0] > box[2] && !crs.geographic))
    return undefined;
  let stored = (box[0] > box[2] ? [GLOBE[0], box[1], GLOBE[2], box[3]] : box) as Bounds;
  if (layout.geometry && layout.geometry.edges !== 'planar') stored = boundsOfArcs(stored);
  return envelopeInDegrees(crs, stored);
}

function storedBox(footer: Footer, group: RowGroup, layout: Layout, crs: Crs): number[] | undefined {
  const ranges = layout.boxPaths?.map((path) => rangeOf(footer, group, path));
  if (ranges?.every((range) => range && typeof range[0] !== 'string')) {
    const [wests, souths, easts, norths] = ranges.map((range) => range!.map(Number));
    // A row's own box may cross the antimeridian, and then the extremes do not hold it.
    const mayCross = layout.covering !== undefined && crs.geographic && wests[1] - easts[0] > 180;
    return mayCross
      ? [Math.min(-180, wests[0]), souths[0], Math.max(180, easts[1]), norths[1]]
      : [wests[0], souths[0], easts[1], norths[1]];
  }
  const box = layout.geometry && chunkAt(group, [layout.geometry.name])?.geospatial_statistics?.bbox;
  return box && [box.xmin, box.ymin, box.xmax, box.ymax];
}

/** Degrees that hold every shape of the group. Undefined if the statistics do not tell. */
export function groupBounds(footer: Footer, group: RowGroup, layout: Layout, crs: Crs): Bounds | undefined {
  const box = storedBox(footer, group, layout, crs);
  const widened = box?.map((value, side) => value + (side < 2 ? -1 : 1) * Math.abs(value) * FLOAT_ERROR);
  // Widening alone must not carry a box across the antimeridian.
  const kept = widened?.map((value, side) =>
    crs.geographic && Math.abs(box![side]) <= 180 ? Math.max(-180, Math.min(180, value)) : value,
  );
  return kept && boxInDegrees(kept, layout, crs);
}
