import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boundsTouch, boxesTouch } from '../../src/geo/bounds.js';
import { envelopeInCrs, envelopeInDegrees, resolveCrs } from '../../src/geo/crs/index.js';

const GOES = '+proj=geos +h=35786023 +lon_0=-137 +sweep=x +datum=WGS84';
const MODIS = '+proj=sinu +R=6371007.181';
const CRSS = [
  4326,
  4277,
  3857,
  3832,
  32660,
  27700,
  3413,
  3031,
  3035,
  5070,
  6933,
  2154,
  'ESRI:54009',
  'ESRI:54052',
  GOES,
  MODIS,
];

const between = (min, max) => fc.integer({ min: 0, max: 1000 }).map((n) => min + ((max - min) * n) / 1000);
const cases = [
  fc.constantFrom(...CRSS),
  between(-180, 180),
  between(-90, 90),
  between(-3, 2.5),
  fc.array(between(0, 1), { minLength: 4, maxLength: 4 }),
];
const boxAround = ([x, y], size, [w, s, e, n]) => [x - w * size, y - s * size, x + e * size, y + n * size];

function expectBounds(actual, expected, tolerance) {
  expect(Math.max(...actual.map((side, i) => Math.abs(side - expected[i]))), String(actual)).toBeLessThan(
    tolerance,
  );
}

test('an envelope in degrees holds every place in its box', () => {
  const property = fc.property(...cases, (input, lon, lat, scale, sides) => {
    const crs = resolveCrs(input);
    const point = crs.fromWgs84(lon, lat);
    const place = crs.toWgs84(...point);
    // A cone puts the opposite pole at infinity, where no box has a size.
    fc.pre(Number.isFinite(place[0]) && Math.hypot(...point) < 1e10);
    const envelope = envelopeInDegrees(
      crs,
      boxAround(point, 10 ** scale * (crs.geographic ? 1 : 1e5), sides),
    );
    expect(boundsTouch(envelope, boxAround(place, 1e-7, [1, 1, 1, 1])), String(envelope)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('an envelope in a CRS holds every place in its bounds', () => {
  const property = fc.property(...cases, (input, lon, lat, scale, sides) => {
    const crs = resolveCrs(input);
    const point = crs.fromWgs84(lon, lat);
    fc.pre(Number.isFinite(point[0]));
    const envelope = envelopeInCrs(crs, boxAround([lon, lat], 10 ** scale, sides));
    expect(boxesTouch(envelope, boxAround(point, 1e-6, [1, 1, 1, 1])), String(envelope)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('envelopes stay tight, across the antimeridian too', () => {
  // Expected values are from GDAL's TransformBounds.
  expectBounds(
    envelopeInDegrees(resolveCrs(32660), [600000, 5600000, 800000, 5800000]),
    [178.4113, 50.4751, 181.3974, 52.3412],
    0.002,
  );
  expectBounds(envelopeInCrs(resolveCrs(32660), [179, 50, 181, 52]), [637294, 5540547, 786628, 5768596], 100);
});

test('a box around a pole has every longitude', () => {
  expectBounds(
    envelopeInDegrees(resolveCrs(3031), [-1e6, -1e6, 2e6, 1e6]),
    [-180.0, -90.0, 180.0, -69.6287],
    0.01,
  );
});

test('a box that reaches off the map keeps the part that is on it', () => {
  expect(envelopeInDegrees(resolveCrs('ESRI:54009'), [-18.1e6, -9.1e6, 18.1e6, 9.1e6])).toEqual([
    -180, -90, 180, 90,
  ]);
  expect(envelopeInDegrees(resolveCrs(MODIS), [18e6, 8e6, 19e6, 9e6])).toBeUndefined();
  // A geostationary satellite sees 81.3 degrees each way.
  expectBounds(
    envelopeInDegrees(resolveCrs(GOES), [-5.5e6, -5.5e6, 5.5e6, 5.5e6]),
    [141.7, -81.3, 304.3, 81.3],
    6,
  );
  expect(envelopeInCrs(resolveCrs(GOES), [40, 0, 41, 1])).toBeUndefined();
});
