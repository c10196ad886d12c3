import type { Area } from '../geo/area.js';
import { type Bounds, boxesTouch, worldCopies } from '../geo/bounds.js';
import { WEB_MERCATOR } from '../geo/crs/crs.js';
import { type Crs, envelopeInCrs, envelopeInDegrees } from '../geo/crs/index.js';
import { Trace } from '../geo/crs/trace.js';

/** Files up to this many bytes are parsed once and kept. One with no index is costlier to search. */
export const KEPT_BYTES = { indexed: 32 * 2 ** 20, unindexed: 128 * 2 ** 20 };

export function isKeptWhole(size: number, hasIndex: boolean): boolean {
  return size <= (hasIndex ? KEPT_BYTES.indexed : KEPT_BYTES.unindexed);
}

/** Where to look, in a file's own coordinates, for the rows that may touch an area. */
export interface Search {
  /** Empty if the area is nowhere near the data. */
  boxes: Bounds[];
  /**
   * Only vertices are converted to degrees, so a long edge bows out of its shape's box. A box whose width
   * and height add up to `span` must be widened by `span * min(1, span * bend)`.
   */
  bend: number;
}

export const marginFor = (span: number, bend: number): number => span * Math.min(1, span * bend);

export const widened = ([west, south, east, north]: Bounds, by: number): Bounds => [
  west - by,
  south - by,
  east + by,
  north + by,
];

/** Whether an index node, row group or shape with this box may hold a row of the area. */
export function mayTouch({ boxes, bend }: Search, box: Bounds): boolean {
  const reach = bend === 0 ? box : widened(box, marginFor(box[2] - box[0] + box[3] - box[1], bend));
  return boxes.some((wanted) => boxesTouch(wanted, reach));
}

/** Whether meridians and parallels are straight along the axes, and longitudes do not wrap. */
export const isUpright = (crs: Crs): boolean => crs.geographic || crs === WEB_MERCATOR;

function uprightBox(crs: Crs, [west, south, east, north]: Bounds): Bounds | undefined {
  if (crs.isWgs84) return [west, south <= -90 ? -91 : south, east, north >= 90 ? 91 : north];
  const trace = new Trace((lon, lat) => crs.fromWgs84(lon, Math.max(-90 + 1e-13, Math.min(90 - 1e-13, lat))));
  trace.grid([west, south, east, north], 8, [0, 4, 8]);
  return trace.empty ? undefined : widened(trace.padded(), crs.geographic ? 1e-6 : 1e-3);
}

/** The parts of `bounds` that lie within `limits`, cut at the antimeridian. */
function partsWithin(bounds: Bounds, limits: Bounds): Bounds[] {
  const overlap = (a: Bounds, b: Bounds): Bounds[] =>
    boxesTouch(a, b)
      ? [[Math.max(a[0], b[0]), Math.max(a[1], b[1]), Math.min(a[2], b[2]), Math.min(a[3], b[3])]]
      : [];
  return worldCopies(bounds)
    .flatMap((copy) => overlap(copy, limits))
    .flatMap(worldCopies)
    .flatMap((copy) => overlap(copy, [-180, -90, 180, 90]));
}

/** Generously, how sharply lines that are straight in degrees curve here. They do most near a pole. */
function bendAt(crs: Crs, [west, south, east, north]: Bounds): number {
  const [lon, lat] = [(west + east) / 2, north > -south ? north : south];
  const [from, to] = [crs.fromWgs84(lon, lat), crs.fromWgs84(lon, lat > 0 ? lat - 0.01 : lat + 0.01)];
  const unitsPerDegree = 100 * Math.hypot(to[0] - from[0], to[1] - from[1]);
  return Math.min(1e9, 2 / (unitsPerDegree * (90 - Math.abs(lat))) || 1e9);
}

const inDegrees = new WeakMap<Bounds, { crs: Crs; bounds: Bounds | undefined }>();

/** `envelopeInDegrees`, worked out once for each `extent` object. */
export function extentInDegrees(crs: Crs, extent: Bounds): Bounds | undefined {
  let known = inDegrees.get(extent);
  if (known?.crs !== crs) inDegrees.set(extent, (known = { crs, bounds: envelopeInDegrees(crs, extent) }));
  return known.bounds;
}

/** Undefined if the area is everything. `extent`, in the CRS, must hold all of the data. */
export function searchFor({ bufferedBounds }: Area, crs: Crs, extent?: Bounds): Search | undefined {
  if (!bufferedBounds) return undefined;
  if (isUpright(crs)) {
    const boxes = worldCopies(bufferedBounds).map((copy) => uprightBox(crs, copy));
    return { boxes: boxes.filter((box) => box !== undefined), bend: 0 };
  }
  // A local projection gives nonsense far from home, so only what lies over the data is converted.
  const limits = (extent && extentInDegrees(crs, extent)) ?? [-180, -90, 180, 90];
  const parts = partsWithin(bufferedBounds, widened(limits, 1e-6));
  return {
    boxes: parts.flatMap((part) => {
      const box = envelopeInCrs(crs, part);
      return box ? [widened(box, 0.01)] : [];
    }),
    bend: Math.max(0, ...parts.map((part) => bendAt(crs, part))),
  };
}
