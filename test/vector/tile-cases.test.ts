import { describe, expect, test } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { fieldTypes } from '../../src/vector/describe.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { layers } from '../../src/vector/layers.js';
import { cutTile } from '../../src/vector/mvt/cut.js';
import { encodeMvt } from '../../src/vector/mvt/encode.js';
import { checkValidTile, covers, fromTileUnits, ringArea, tileAt, toTileUnits } from '../support/mvt.js';
import { allTiles, box, feature, line, pairs, point, polygon, ROUTES, tileBytes, WORLD } from './shapes.js';

const areasOf = (features) => features.flatMap(({ paths }) => paths.map(ringArea));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const METRE = 360 / 40_075_016.686;

describe.each(ROUTES)('tiles from %s', (_, cut) => {
  const filled = (input, z) =>
    allTiles(z).flatMap((tile) => (cut(input, tile).length > 0 ? [`${z}/${tile.x}/${tile.y}`] : []));
  const inUnits = (ring) => ring.map((units) => fromTileUnits(units, WORLD));

  test('rings are wound by their role, however they came', () => {
    const [shell, hole] = [box(1000, 1000, 2000, 2000), box(1200, 1200, 1400, 1400)].map(inUnits);
    for (const outer of [shell, shell.toReversed()]) {
      for (const inner of [hole, hole.toReversed()]) {
        expect(areasOf(cut(polygon(outer, inner), WORLD))).toEqual([1000 ** 2, -(200 ** 2)]);
      }
    }
  });

  test('a ring that rounding turns over is wound again', () => {
    const flipped = pairs(100, 100.4, 120, 100.51, 300, 102.4, 100, 100.4);
    expect(ringArea(flipped) * ringArea(flipped.map((units) => units.map(Math.round)))).toBeLessThan(0);
    expect(areasOf(cut(polygon(inUnits(flipped)), WORLD, { tolerance: 0 }))).toEqual([80]);
  });

  test('a shell of no area is dropped with its holes', () => {
    const flat = [pairs(100, 100, 900, 900, 500, 500, 100, 100), box(300, 400, 350, 450)].map(inUnits);
    const shape = { type: 'MultiPolygon', coordinates: [[inUnits(box(100, 100, 1100, 1100))], flat] };
    expect(areasOf(cut(shape, WORLD))).toEqual([1000 ** 2]);
  });

  test('a tile inside a hole is empty, and one inside the shell is full', () => {
    const shape = polygon(box(0, 0, 40, 40), box(10, 10, 30, 30));
    expect(cut(shape, tileAt([20, 20], 8))).toEqual([]);
    expect(areasOf(cut(shape, tileAt([5, 5], 8)))).toEqual([4224 ** 2]);
  });

  test('a block of 10 m squares keeps its area from zoom 8 to 14', () => {
    const at = (step) => 0.005 + step * 10 * METRE;
    const squares = Array.from({ length: 10_000 }, (_, index) => {
      const [column, row] = [index % 100, Math.floor(index / 100)];
      return polygon(box(at(column), at(row), at(column + 1), at(row + 1)));
    });
    for (let z = 8; z <= 14; z++) {
      const tile = tileAt([at(50), at(50)], z);
      const corners = box(at(0), at(0), at(100), at(100)).map((it) => toTileUnits(it, tile).map(Math.round));
      expect(sum(areasOf(cut(squares, tile))) / Math.abs(ringArea(corners)), `zoom ${z}`).toBeCloseTo(1, 2);
    }
  });

  test('a block of long thin strips and a chain of short lines stay whole', () => {
    const strips = Array.from({ length: 100 }, (_, at) =>
      polygon(inUnits(box(900, 500 + at / 5, 1100, 500.2 + at / 5))),
    );
    expect(sum(areasOf(cut(strips, WORLD)))).toBe(200 * 20);
    const chain = Array.from({ length: 300 }, (_, at) =>
      line(...inUnits(pairs(100 + at / 3, 50, 100 + (at + 1) / 3, 50))),
    );
    expect(sum(cut(chain, WORLD).map(({ paths: [[from, to]] }) => to[0] - from[0]))).toBe(100);
  });

  test('tolerance 0 keeps every vertex', () => {
    const zigzag = Array.from({ length: 50 }, (_, at) => [100 + 10 * at, 100 + (at % 2)]);
    expect(cut(line(...inUnits(zigzag)), WORLD)[0].paths).toEqual([[zigzag[0], zigzag[49]]]);
    expect(cut(line(...inUnits(zigzag)), WORLD, { tolerance: 0 })[0].paths).toEqual([zigzag]);
  });

  test('a line across the antimeridian is on both sides of it only', () => {
    expect(filled(line([179, 10], [181, 10]), 2)).toEqual(['2/0/1', '2/3/1']);
    expect(filled(line([-181, 10], [-179, 10]), 2)).toEqual(['2/0/1', '2/3/1']);
    expect(filled(point(270.5, 10), 1)).toEqual(['1/0/0']);
  });

  test('each side of a polygon across the antimeridian keeps its own hole', () => {
    const shape = polygon(box(150, 0, 210, 40), box(155, 10, 165, 20), box(195, 10, 205, 20));
    const [{ paths }] = cut(shape, WORLD);
    const sides = paths.map((ring) => [Math.sign(ringArea(ring)), ring[0][0] > 2048]);
    expect(sides).toEqual([
      [1, true],
      [-1, true],
      [1, false],
      [-1, false],
    ]);
  });

  test('a long edge is in every tile that it is drawn through', () => {
    const ends = pairs(-100, 0, 100, 80);
    const [from, to] = ends.map((end) => toTileUnits(end, WORLD));
    const middle = fromTileUnits([(from[0] + to[0]) / 2 + 1e-3, (from[1] + to[1]) / 2], WORLD);
    expect(cut(line(...ends), tileAt(middle, 12))).toHaveLength(1);
  });

  test('the poles lie on the edge of the map', () => {
    const tile = { z: 3, x: 4, y: 7 };
    const [{ paths }] = cut(polygon(box(-180, -90, 180, -70)), tile);
    expect(covers(paths, [2000, 4095.5])).toBe(true);
    expect(cut(point(0, -90), tile)[0].paths).toEqual([[[0, 4096]]]);
    expect(cut(point(0, 90), WORLD)[0].paths).toEqual([[[2048, 0]]]);
  });

  test('a point near an edge is in both tiles', () => {
    const [west, east] = [0, 1].map((x) => cut(point(0.01, 10), { z: 1, x, y: 0 })[0].paths);
    expect([west, east]).toEqual([[[[4096, 3867]]], [[[0, 3867]]]]);
  });

  test('60,000 points in one tile are all there, in order', () => {
    const rows = Array.from({ length: 60_000 }, (_, n) => ({ n, lon: (n % 300) / 3, lat: n / 1000 }));
    const features = cut(rows, WORLD);
    expect(features).toHaveLength(60_000);
    expect(features.every(({ properties }, at) => properties.n === at)).toBe(true);
  });

  test('ids that MVT has no room for become a property', () => {
    const ids = [0, 1, 'abc', '06037', -1427616, 1.5, 2 ** 53 - 1, 9007199254740993n];
    const features = cut(
      ids.map((id) => feature(point(0, 0), {}, id)),
      WORLD,
    );
    const none = undefined;
    expect(features.map(({ id }) => id)).toEqual([0, 1, none, none, none, none, 2 ** 53 - 1, none]);
    expect(features.map(({ properties }) => properties.id)).toEqual([
      none,
      none,
      'abc',
      '06037',
      -1427616,
      1.5,
      none,
      '9007199254740993',
    ]);
    expect(cut(feature(point(0, 0), { id: 7 }, 'abc'), WORLD)[0].properties).toEqual({
      id: 7,
      feature_id: 'abc',
    });
  });

  test('large numbers are kept exactly', () => {
    const numbers = { mass: 5.97e24, debt: -(2 ** 53 - 1), edge: 2 ** 64 };
    const [{ properties }] = cut(
      feature(point(0, 0), { ...numbers, big: 9007199254740993n, small: 5n }),
      WORLD,
    );
    expect(properties).toEqual({ ...numbers, big: '9007199254740993', small: 5 });
  });

  test('properties keep their value and type', () => {
    const kept = { zero: 0, no: false, empty: '', text: '0', half: -0.5, name: 'Zürich 東京 🌍' };
    const absent = { nothing: null, nan: NaN, endless: Infinity, missing: undefined, never: new Date(NaN) };
    const nested = { date: new Date(0), object: { a: [1n] }, array: [1, 'b'] };
    const [{ properties }] = cut(feature(point(0, 0), { ...kept, ...absent, ...nested }), WORLD);
    expect(properties).toEqual({
      ...kept,
      date: '1970-01-01T00:00:00.000Z',
      object: '{"a":[1]}',
      array: '[1,"b"]',
    });
  });

  test.each(['constructor', '__proto__', 'toString'])('a property may be called %s', (name) => {
    const features = cut(
      [feature(point(0, 0), JSON.parse(`{"a":1,"${name}":"x"}`)), feature(point(1, 1), { a: 2 })],
      WORLD,
    );
    expect(features.map(({ properties }) => Object.entries(properties))).toEqual([
      [
        ['a', 1],
        [name, 'x'],
      ],
      [['a', 2]],
    ]);
  });

  test('a collection gives a feature for each type in it', () => {
    const geometries = [point(1, 1), line([0, 0], [9, 9]), polygon(box(0, 0, 9, 9)), point(5, 5)];
    const features = cut(feature({ type: 'GeometryCollection', geometries }, { n: 1 }), WORLD);
    expect(features.map(({ type, paths, properties }) => [type, paths.length, properties.n])).toEqual([
      [3, 1, 1],
      [2, 1, 1],
      [1, 2, 1],
    ]);
  });
});

test('a shape whose box alone touches the tile gives no bytes', () => {
  const triangle = GeoFrame.from(polygon(pairs(0, 0, 40, 0, 0, 40, 0, 0)));
  const tile = tileAt([35, 35], 6);
  expect(tileBytes(triangle, tile)).toHaveLength(0);
  expect(triangle.within(tileArea(tile))).toHaveLength(0);
});

test('only layers with features are written, under any name', () => {
  const { frames } = layers({
    roads: line([1, 1], [9, 9]),
    far: point(-50, -50),
    none: null,
    constructor: [{ lon: 5, lat: 5 }],
  });
  expect(checkValidTile(encodeMvt(frames, { z: 1, x: 1, y: 0 }))).toEqual(['roads', 'constructor']);
  expect(() => encodeMvt(layers({ sums: [{ total: 1 }] }).frames, WORLD)).toThrow(
    'Layer "sums" has no geometry',
  );
});

test('field types are those in the tiles, even with no rows left', () => {
  const frame = GeoFrame.from([
    feature(point(0, 0), { n: 1n, b: true, d: new Date(0), o: {}, late: null }, 'a'),
    feature(point(0, 0), { late: 2 }),
  ]);
  const types = { n: 'Number', b: 'Boolean', d: 'String', o: 'String', late: 'Number', id: 'String' };
  expect(fieldTypes(frame)).toEqual(types);
  expect(fieldTypes(frame.filter(() => false))).toEqual(types);
});

test('a larger buffer reaches further, and rows count within the frame', () => {
  const tile = { z: 4, x: 8, y: 7 };
  const at = (...units) => fromTileUnits(units, tile);
  const frame = GeoFrame.from([point(-90, 0), point(...at(-200, 10)), line(at(-900, 20), at(30, 20))]).filter(
    (_, row) => row > 0,
  );
  expect([...cutTile(frame, tile)]).toEqual([{ row: 1, type: 2, paths: [[-64, 20, 30, 20]] }]);
  expect([...cutTile(frame, tile, { buffer: 256 })]).toEqual([
    { row: 0, type: 1, paths: [[-200, 10]] },
    { row: 1, type: 2, paths: [[-256, 20, 30, 20]] },
  ]);
});
