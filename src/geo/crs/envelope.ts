import { type Bounds, boxesTouch, GLOBE, unionOf } from '../bounds.js';
import { nearLongitude } from '../unwrap.js';
import { type Crs, WEB_MERCATOR } from './crs.js';
import { Trace } from './trace.js';

/** Larger than any map, yet finite, as SQL and JSON need. */
const EVERYWHERE: Bounds = [-1e15, -1e15, 1e15, 1e15];
/** Degrees between the places that are tried when a box reaches off the map. */
const SEARCH_STEP = 4;

const count = (length: number, first = 0): number[] => Array.from({ length }, (_, i) => first + i);
const holds = (box: Bounds, [x, y]: number[]): boolean => boxesTouch(box, [x, y, x, y]);

/**
 * WGS 84 bounds that hold all of a box in the CRS, or undefined if none of it is on Earth. Across the
 * antimeridian, east is above 180. A geographic CRS keeps its longitudes, which may run to 360.
 */
export function envelopeInDegrees(crs: Crs, box: Bounds): Bounds | undefined {
  if (!box.every(Number.isFinite)) return undefined;
  if (crs.isWgs84) return box[1] > 90 || box[3] < -90 ? undefined : tidy(box);
  if (crs === WEB_MERCATOR) return tidy([...crs.toWgs84(box[0], box[1]), ...crs.toWgs84(box[2], box[3])]);

  const centre = crs.geographic ? undefined : centralLongitude(crs, box);
  const trace = new Trace((x, y) => {
    const [lon, lat] = crs.toWgs84(x, y);
    return [centre === undefined ? lon : nearLongitude(lon, centre), lat];
  });
  trace.grid(box, 16, count(17));
  // Where the box reaches off the map, the edge of the map bulges between the traced lines.
  let found = trace.empty ? undefined : trace.padded(trace.partial && !crs.geographic ? 1 / 32 : 0);
  if (found) found = stopAtAntimeridian(found, trace.extent);
  if (trace.partial && !crs.geographic)
    found = unionOf([found, ...missedPlaces(crs, box, found, centre ?? 0)]);
  if (!found || crs.geographic) return found && tidy(found);

  for (const pole of [-90, 90]) {
    const point = crs.fromWgs84(centre ?? 0, pole);
    if (!holds(box, point)) continue;
    // Some maps draw a pole as a line, of which a box holds only a part.
    const other = crs.fromWgs84((centre ?? 0) + 90, pole);
    const isPoint = Math.hypot(point[0] - other[0], point[1] - other[1]) < 1;
    found = unionOf([found, isPoint ? [-180, pole, 180, pole] : [found[0], pole, found[2], pole]])!;
  }
  return tidy(centre === undefined ? found : withWestInRange(found));
}

/** A longitude amid the box, about which the others can be told apart across the antimeridian. */
function centralLongitude(crs: Crs, [west, south, east, north]: Bounds): number {
  const shares = [0.5, 0.25, 0.75, 0, 1];
  const places = shares.flatMap((v) =>
    shares.map((u) => [west + (east - west) * u, south + (north - south) * v]),
  );
  return places.map(([x, y]) => crs.toWgs84(x, y)[0]).find(Number.isFinite) ?? 0;
}

/** Places in the box that no traced line came near, as when the whole Earth lies between two of them. */
function missedPlaces(crs: Crs, box: Bounds, found: Bounds | undefined, centre: number): Bounds[] {
  const missed: Bounds[] = [];
  for (let lat = -90; lat <= 90; lat += SEARCH_STEP) {
    for (let lon = centre - 180; lon < centre + 180; lon += SEARCH_STEP) {
      if ((found && holds(found, [lon, lat])) || !holds(box, crs.fromWgs84(lon, lat))) continue;
      missed.push([
        lon - 2 * SEARCH_STEP,
        lat - 2 * SEARCH_STEP,
        lon + 2 * SEARCH_STEP,
        lat + 2 * SEARCH_STEP,
      ]);
    }
  }
  return missed;
}

/** Padding alone must not carry a map that ends at the antimeridian across it. */
function stopAtAntimeridian(padded: Bounds, exact: Bounds): Bounds {
  const endsAt = (side: number, lon: number): boolean => Math.abs(exact[side] - lon) < 1e-7;
  return [endsAt(0, -180) ? -180 : padded[0], padded[1], endsAt(2, 180) ? 180 : padded[2], padded[3]];
}

function withWestInRange([west, south, east, north]: Bounds): Bounds {
  const turns = 360 * Math.floor((west + 180) / 360);
  return [west - turns, south, east - turns, north];
}

function tidy(bounds: Bounds): Bounds {
  const [south, north] = [Math.max(bounds[1], -90), Math.min(bounds[3], 90)];
  if (bounds[2] - bounds[0] >= 360 - 1e-6) return [GLOBE[0], south, GLOBE[2], north];
  const [west, , east] = bounds[0] < -180 - 1e-7 ? withWestInRange(bounds) : bounds;
  return [Math.max(west, -180), south, east, north];
}

/** A box in the CRS that holds all of `bounds`, or undefined if the CRS can show none of them. */
export function envelopeInCrs(crs: Crs, bounds: Bounds): Bounds | undefined {
  let [west, south, east, north] = bounds;
  [south, north] = [Math.max(south, -90), Math.min(north, 90)];
  if (!(south <= north && west <= east)) return undefined;
  if (crs.geographic || crs === WEB_MERCATOR) {
    // These do not wrap, and a file may hold a place past the antimeridian under either of its longitudes.
    if (east > 180) west = Math.min(west, Math.max(west - 360, -180));
    if (bounds[0] < -180) east = Math.max(east, Math.min(east + 360, 180));
  }
  if (crs.isWgs84) return [west, south, east, north];
  if (crs === WEB_MERCATOR) {
    const corner = (lon: number, lat: number): [number, number] =>
      crs.fromWgs84(lon, Math.max(-90 + 1e-13, Math.min(90 - 1e-13, lat)));
    return [...corner(west, south), ...corner(east, north)];
  }

  const trace = new Trace(crs.fromWgs84);
  trace.grid([west, south, east, north], 8, [0, 8]);
  const outline = trace.padded();
  trace.grid([west, south, east, north], 8, trace.partial || east - west > 10 ? count(7, 1) : [4]);
  if (trace.empty) return east - west > 10 ? EVERYWHERE : undefined;
  if (trace.partial) return trace.padded(1 / 4);
  // An inside that lands beyond its own outline holds a place where the projection tears, such as its antipode.
  return holds(outline, trace.extent) && holds(outline, trace.extent.slice(2)) ? trace.padded() : EVERYWHERE;
}
