import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveCrs } from '../../src/geo/crs/index.js';
import { transformOf } from '../../src/raster/grid.js';
import { SAMPLE_TYPES } from '../../src/raster/samples.js';
import { warp } from '../../src/raster/warp.js';

const [WIDTH, HEIGHT] = [36, 18];
const GLOBE = { crs: 'EPSG:4326', bounds: [-180, -90, 180, 90], width: WIDTH, height: HEIGHT };
const SOURCE = {
  ...GLOBE,
  crs: resolveCrs(GLOBE.crs),
  transform: transformOf(GLOBE),
  envelope: GLOBE.bounds,
};
const valueAt = (column, row) => (column * 7 + row * row) % 23;
const hasData = (column, row) => row >= 0 && row < HEIGHT && (column + 3 * row) % 11 !== 0;

/** Straight from the definition, on a source that repeats from east to west. */
function bilinear(x, y) {
  const wrap = (column) => ((column % WIDTH) + WIDTH) % WIDTH;
  if (!hasData(wrap(Math.floor(x)), Math.floor(y))) return undefined;
  let [sum, total] = [0, 0];
  for (const column of [Math.floor(x - 0.5), Math.floor(x + 0.5)]) {
    for (const row of [Math.floor(y - 0.5), Math.floor(y + 0.5)]) {
      if (!hasData(wrap(column), row)) continue;
      const weight = (1 - Math.abs(x - column - 0.5)) * (1 - Math.abs(y - row - 0.5));
      [sum, total] = [sum + weight * valueAt(wrap(column), row), total + weight];
    }
  }
  return sum / total;
}

test('bilinear values are right, from a window of the source and from single taps', () => {
  const grids = fc.record({
    west: fc.integer({ min: -180, max: 170 }),
    south: fc.integer({ min: -90, max: 0 }),
    // Few, large pixels take taps; many small ones take a window.
    span: fc.integer({ min: 5, max: 89 }),
    side: fc.constantFrom(2, 3, 17),
  });
  const agrees = fc.property(grids, ({ west, south, span, side }) => {
    const bounds = [west + 0.013, south + 0.013, west + span, south + span];
    const options = { bands: 1, type: SAMPLE_TYPES.float64, resampling: 'bilinear', pad: 0 };
    const steps = warp(SOURCE, { crs: GLOBE.crs, bounds, width: side, height: side }, options);
    let step = steps.next();
    while (!step.done) {
      const { columns, rows } = step.value;
      const data = Float64Array.from(columns, (column, at) => valueAt(column, rows[at]));
      const mask = Uint8Array.from(columns, (column, at) =>
        column >= 0 && hasData(column, rows[at]) ? 255 : 0,
      );
      step = steps.next({ data, mask });
    }
    const size = (span - 0.013) / side;
    step.value.data.forEach((value, at) => {
      const [lon, lat] = [
        bounds[0] + ((at % side) + 0.5) * size,
        bounds[3] - (Math.floor(at / side) + 0.5) * size,
      ];
      const expected = bilinear((lon + 180) / 10, (90 - lat) / 10);
      expect(step.value.mask[at] > 0).toBe(expected !== undefined);
      if (expected !== undefined) expect(value).toBeCloseTo(expected, 3);
    });
  });
  fc.assert(agrees, { seed: 10, numRuns: 200 });
});
