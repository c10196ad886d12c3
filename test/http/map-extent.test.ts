import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBounds } from '../../src/geo/bounds.js';
import { startView, unwrappedBounds } from '../../src/http/map-extent.js';

const tenths = (limit) => fc.integer({ min: -limit * 10, max: limit * 10 }).map((count) => count / 10);
const longitude = fc.oneof(tenths(200), fc.constantFrom(-180, 180, 10.1));
const ascending = (part) => fc.tuple(part, part).map((pair) => pair.sort((a, b) => a - b));

function check(w, e, [s, n], [minZoom, maxZoom]) {
  const bounds = toBounds([w, s, e, n]);
  const [west, south, east, north] = unwrappedBounds(bounds);
  const [x, y, zoom] = startView({ bounds, minZoom, maxZoom }, bounds);
  for (const chain of [
    [-180, west, x, east, 180],
    [-90, south, y, north, 90],
    [minZoom, zoom, maxZoom],
  ])
    expect(chain).toEqual(chain.toSorted((a, b) => a - b));
  expect(Number.isInteger(zoom)).toBe(true);
}

test("TileJSON's bounds do not wrap, and its center is within them and its zooms", () => {
  const holds = fc.property(longitude, longitude, ascending(tenths(90)), ascending(fc.nat(24)), check);
  fc.assert(holds, { seed: 1, numRuns: 500 });
});
