import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileArea, tileArea } from '../../src/geo/area.js';
import { estimateZoom, tileBounds, tilesCovering } from '../../src/geo/tile.js';
import { fromTileUnits } from '../support/mvt.js';

const tiles = fc
  .nat(24)
  .chain((z) => fc.record({ z: fc.constant(z), x: fc.nat(2 ** z - 1), y: fc.nat(2 ** z - 1) }));
const forAnyTile = (check) => fc.assert(fc.property(tiles, check), { seed: 1, numRuns: 2000 });
const names = (bounds, zoom) => tilesCovering(bounds, zoom).map(({ x, y }) => `${x}/${y}`);

test('tile bounds follow the Web Mercator formula', () => {
  forAnyTile((tile) => {
    const corners = [...fromTileUnits([0, 4096], tile), ...fromTileUnits([4096, 0], tile)];
    expect(tileBounds(tile)).toEqual(corners.map((degrees) => expect.closeTo(degrees, 10)));
  });
});

test("a tile's bounds give back that tile and its zoom", () => {
  forAnyTile((tile) => {
    expect(tilesCovering(tileBounds(tile), tile.z)).toEqual([tile]);
    expect(estimateZoom(tileBounds(tile))).toBe(tile.z);
  });
});

test('tilesCovering handles the antimeridian, the poles and points', () => {
  expect(names([170, 1, -170, 2], 2)).toEqual(['3/1', '0/1']);
  expect(names([-190, 1, -170, 2], 2)).toEqual(['3/1', '0/1']);
  expect(names([-360, -90, 360, 90], 1).toSorted()).toEqual(['0/0', '0/1', '1/0', '1/1']);
  expect(names([180, -90, 180, -90], 2)).toEqual(['3/3']);
  expect(() => tilesCovering([-180, -90, 180, 90], 20)).toThrow('lower zoom');
});

test.each([
  [25, 0, 0],
  [1, 2, 0],
  [1, 0, -1],
  [1.5, 0, 0],
])('%d/%d/%d is no tile', (z, x, y) => {
  expect(() => tileBounds({ z, x, y })).toThrow('must be a whole number');
});

test('the outermost tiles reach the poles, and a point has a pixel', () => {
  expect(tileArea({ z: 0, x: 0, y: 0 }).bufferedBounds).toEqual([-185.625, -90, 185.625, 90]);
  expect(fileArea([1, 2, 1, 2])).toMatchObject({ width: 1, height: 1, zoom: 24 });
});
