import { deserialize, serialize } from 'node:v8';
import { describe, expect, test } from 'vitest';
import { geometryKinds, samplePosition } from '../../src/vector/describe.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { toFrame } from '../../src/vector/from-result.js';
import { layers } from '../../src/vector/layers.js';
import { fromParts, toParts } from '../../src/vector/parts.js';
import { applyConditions, toConditions } from '../../src/vector/where.js';
import { box, feature, line, pairs, point, polygon } from './shapes.js';

const quakes = GeoFrame.from([
  feature(point(1, 1, -5), { name: 'a', mag: 3, at: '2020-01-02' }, 10),
  feature(point(2, 2), { name: 'b', mag: null, at: '2021-01-02' }, 'x'),
  feature(null, { name: 'c', mag: 5 }),
  feature(line([179, 0], [181, 0]), { name: 'd', mag: 3 }),
]);
const names = (frame) =>
  frame
    .toRows()
    .map(({ name }) => name)
    .join('');

describe('deriving', () => {
  test('steps chain, and leave their parent as it was', () => {
    const result = quakes
      .withColumn('power', (row) => row.mag ** 2)
      .filter((row) => row.power > 0)
      .sort('mag', 'desc')
      .withColumn('rank', [1, 2, 3])
      .head(2)
      .select('rank', ['name', 'power']);
    expect(result.columns).toEqual(['rank', 'name', 'power']);
    expect(result.toRows()).toEqual([
      { rank: 1, name: 'c', power: 25, geometry: null },
      { id: 10, rank: 2, name: 'a', power: 9, geometry: point(1, 1, -5) },
    ]);
    expect([quakes.columns, names(quakes)]).toEqual([['name', 'mag', 'at'], 'abcd']);
    expect(result.table.shapes.column).toBe(quakes.table.shapes.column);
  });

  test('sorting is stable, with missing values last', () => {
    expect([names(quakes.sort('mag')), names(quakes.sort('mag', 'desc'))]).toEqual(['adcb', 'cadb']);
    expect(names(quakes.sort((a, b) => b.name.localeCompare(a.name)))).toBe('dcba');
  });

  test('callbacks see ids and geometry, and withColumn can replace the geometry', () => {
    expect(names(quakes.filter((row) => row.id === 'x' || row.geometry?.type === 'LineString'))).toBe('bd');
    expect(quakes.withColumn('geometry', (_, at) => `POINT (${at} 9)`).bounds).toEqual([0, 9, 3, 9]);
  });

  test('any text can name a column', () => {
    const odd = ['__proto__', 'constructor', '"]; throw 1; //', '\u2028', '${x}`'];
    const frame = GeoFrame.from([Object.fromEntries(odd.map((name, at) => [name, at]))]);
    expect(frame.withColumn('all', (row) => odd.map((name) => row[name])).values('all')).toEqual([
      [0, 1, 2, 3, 4],
    ]);
    expect(Object.keys(frame.toRows()[0])).toEqual(odd);
  });

  test('changing what went in or came out changes nothing', () => {
    const input = polygon(box(0, 0, 1, 1));
    const frame = GeoFrame.from(input);
    const handed = [input, frame.toRows()[0].geometry, frame.toGeoJSON().features[0].geometry];
    frame.filter((row) => handed.push(row.geometry));
    for (const geometry of handed) geometry.coordinates[0][1][0] = 50;
    expect([...frame].map((row) => ({ ...row }))).toEqual([{ geometry: polygon(box(0, 0, 1, 1)) }]);
  });

  test('mistakes are named', () => {
    expect(() => quakes.select('Name')).toThrow('There is no column "Name". Did you mean "name"?');
    expect(() => quakes.sort('depth')).toThrow('Choose from: id, name, mag, at.');
    expect(() => quakes.sort('mag', 'down')).toThrow("'asc' or 'desc'");
    expect(() => quakes.filter(async () => false)).toThrow('async');
    expect(() => quakes.withColumn('a', [1])).toThrow('4 values');
    expect(() => quakes.head(-1)).toThrow('0 or more');
    expect(() => GeoFrame.from([{ a: 1 }]).within([0, 0, 1, 1])).toThrow('no geometry');
    expect(() => GeoFrame.from(Promise.resolve([]))).toThrow('await');
  });

  test('a source with no rows has no wrong column names', () => {
    expect(GeoFrame.from([]).sort('mag').select('mag').within([0, 0, 1, 1])).toHaveLength(0);
  });

  test('concat joins columns, ids and geometry', () => {
    const joined = GeoFrame.concat(
      [quakes.head(1), GeoFrame.from([{ other: 1 }])],
      GeoFrame.from(point(7, 7)),
    );
    expect(joined.toGeoJSON().features).toEqual([
      feature(point(1, 1, -5), { name: 'a', mag: 3, at: '2020-01-02' }, 10),
      feature(null, { other: 1 }),
      feature(point(7, 7)),
    ]);
  });

  test('merged layers name their layer, and keep a column of that name', () => {
    const merged = layers({
      roads: feature(point(0, 0), { layer: -1 }),
      none: undefined,
      towns: point(1, 1),
    }).merged();
    expect(merged.toRows()).toEqual([
      { layer: 'roads', layer_1: -1, geometry: point(0, 0) },
      { layer: 'towns', geometry: point(1, 1) },
    ]);
    expect(() => layers({ roads: 5 })).toThrow('Layer "roads"');
  });
});

describe('within', () => {
  test('looks on both sides of the antimeridian', () => {
    expect(
      [
        [-179.5, -1, -170, 1],
        [170, -1, -170, 1],
        [0, 0, 1, 1],
      ].map((area) => names(quakes.within(area))),
    ).toEqual(['d', 'd', 'a']);
    expect(quakes.within(undefined)).toBe(quakes);
  });

  test.each([
    ['a line that passes through', line([-5, 0], [5, 1]), 1],
    ['a line that passes a corner', line([0, 3], [3, 0]), 0],
    ['a closed line around it', line(...box(-5, -5, 5, 5)), 0],
    ['a polygon around it', polygon(pairs(-9, -2, 9, -2, 0, 5, -9, -2)), 1],
    ['a hole around it', polygon(box(-5, -5, 5, 5), box(-2, -2, 2, 2)), 0],
    ['a hole across it', polygon(box(-5, -5, 5, 5), box(-2, -2, 0, 2)), 1],
    ['points on either side', { type: 'MultiPoint', coordinates: pairs(-5, -5, 5, 5) }, 0],
  ])('tests the shape: %s', (_, shape, count) => {
    expect(GeoFrame.from(shape).within([-1, -1, 1, 1])).toHaveLength(count);
  });

  test('finds the same rows, in order, before and after it has an index', () => {
    const rows = Array.from({ length: 5000 }, (_, n) => ({
      n,
      lon: ((n * 7919) % 360) - 180,
      lat: (n % 170) - 85,
    }));
    const all = GeoFrame.from(rows);
    for (const [frame, expected] of [
      [all, rows],
      [all.sort('n', 'desc'), rows.toReversed()],
    ]) {
      for (const reach of [40, 40, 40, 3]) {
        const inside = expected.filter(
          ({ lon, lat }) => Math.abs(lon) >= 180 - reach && Math.abs(lat) <= reach,
        );
        expect(frame.within([180 - reach, -reach, reach - 180, reach]).values('n')).toEqual(
          inside.map(({ n }) => n),
        );
      }
    }
  });
});

describe('where', () => {
  test.each([
    [{ mag: 3 }, 'ad'],
    [{ mag: 3n }, 'ad'],
    [{ mag: '3' }, ''],
    [{ mag: null }, 'b'],
    [{ at: null }, 'cd'],
    [{ mag: { ne: null } }, 'acd'],
    [{ mag: { ne: 3 } }, 'bc'],
    [{ mag: { lt: 5 } }, 'ad'],
    [{ mag: { gt: 3, lte: 5 } }, 'c'],
    [{ mag: { gte: 3 }, name: ['c', 'd'] }, 'cd'],
    [{ mag: { in: [5, null] } }, 'bc'],
    [{ name: [] }, ''],
    [{ name: { gt: 'b' } }, 'cd'],
    [{ id: 'x' }, 'b'],
    [{ at: { gte: new Date('2020-06-01') } }, 'b'],
    [{ name: undefined, mag: { gte: undefined } }, 'abcd'],
  ])('%o keeps %s', (where, expected) => {
    expect(names(applyConditions(quakes, toConditions(where)))).toBe(expected);
  });

  test('refuses what it cannot mean', () => {
    expect(() => toConditions({ mag: { min: 3 } })).toThrow('no option "min"');
    expect(() => toConditions({ mag: { gt: null } })).toThrow('where.mag: gt takes');
    expect(() => toConditions({ mag: { in: 3 } })).toThrow('an array');
    expect(() => toConditions('mag > 3')).toThrow('where takes an object');
  });
});

test('parts are an exact copy of only the rows of the frame', () => {
  const nested = {
    type: 'GeometryCollection',
    geometries: [point(1, 2, 3), { type: 'MultiPoint', coordinates: [] }],
  };
  const frame = GeoFrame.fromColumns({
    length: 3,
    columns: [
      ['big', new BigInt64Array([1n, 2n ** 60n, 3n])],
      ['any', ['x', new Date(5), NaN]],
    ],
    geometries: [polygon(box(0, 0, 1, 1)), nested, null],
    ids: [0, 'b'],
  }).filter((_, at) => at > 0);
  const parts = deserialize(serialize(toParts(frame)));
  expect(parts.geometry.xy).toHaveLength(2);
  expect(fromParts(parts).values('big')).toEqual(new BigInt64Array([2n ** 60n, 3n]));
  expect(fromParts(parts).toRows()).toEqual([
    { id: 'b', big: 2n ** 60n, any: new Date(5), geometry: nested },
    { big: 3n, any: NaN, geometry: null },
  ]);
});

test('results that are vector data or rows become frames, and others do not', () => {
  const collection = { type: 'FeatureCollection', features: [feature(point(0, 0))] };
  const vectors = [
    quakes,
    collection,
    [collection, collection],
    [quakes],
    feature(null),
    point(0, 0),
    [point(0, 0), null],
    [],
  ];
  expect(vectors.map((value) => toFrame(value).hasGeometry && toFrame(value).length)).toEqual([
    4, 1, 2, 4, 1, 1, 1, 0,
  ]);
  expect(toFrame(new Set([{ x: 1000, y: 2000, type: 'Point' }]).values()).hasGeometry).toBe(false);
  const others = [
    null,
    'text',
    5,
    { a: 1 },
    { type: 'Point' },
    [1, 2],
    [[1]],
    [{}, 1],
    [new Date()],
    new Uint8Array(4),
  ];
  expect(others.map(toFrame)).toEqual(others.map(() => undefined));
});

test('a frame says what it draws and where', () => {
  expect([geometryKinds(quakes), geometryKinds(quakes.head(1))]).toEqual([['point', 'line'], ['point']]);
  expect(samplePosition(GeoFrame.from([feature(null), feature(point(190, 5))]))).toEqual([-170, 5]);
  expect([quakes.bounds, quakes.head(0).bounds, samplePosition(quakes.head(0))]).toEqual([
    [1, 0, 181, 2],
    undefined,
    undefined,
  ]);
});

test('a comparator can be turned round', () => {
  const sorted = GeoFrame.from([{ n: 1 }, { n: 3 }, { n: 2 }]).sort((a, b) => a.n - b.n, 'desc');
  expect(sorted.toRows()).toEqual([{ n: 3 }, { n: 2 }, { n: 1 }]);
});
