import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { toFrame } from '../../src/vector/from-result.js';
import { MAX_KEPT_TILES, PathIndex } from '../../src/vector/mvt/path-index.js';
import { covers, fromTileUnits, ringArea, tileAt, toTileUnits } from '../support/mvt.js';
import { box, feature, featuresIn, line, point, polygon, tileBytes, WORLD } from './shapes.js';

const SEEDED = { seed: 20_240_601, numRuns: Number(process.env.TILEFN_TEST_RUNS ?? 400) };
const between = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((n) => min + ((max - min) * n) / 1e6);

const tiles = fc.integer({ min: 0, max: 24 }).chain((z) => {
  const index = fc.oneof(fc.constantFrom(0, 2 ** z - 1), fc.integer({ min: 0, max: 2 ** z - 1 }));
  return fc.record({ z: fc.constant(z), x: index, y: index });
});

/** Shapes near a tile, from a fraction of a unit to many tiles across, reaching past poles and the antimeridian. */
function shapesNear(tile, least = -2) {
  const most = Math.min(tile.z + 10.5, 30);
  const place = fc.record({
    x: between(-500, 4600),
    y: between(-500, 4600),
    size: between(least, most).map((n) => 2 ** n),
  });
  const at = ({ x, y, size }, dx, dy) => fromTileUnits([x + dx * size, y + dy * size], tile);
  const path = fc
    .tuple(place, fc.array(fc.tuple(between(-1, 1), between(-1, 1)), { minLength: 2, maxLength: 12 }))
    .map(([centre, steps]) => steps.map((step) => at(centre, ...step)));
  // Stars about one centre never cross themselves, and the hole stays clear of the shell.
  const radii = (min, max) => fc.array(between(min, max), { minLength: 5, maxLength: 14 });
  const star = (centre, lengths, sense) =>
    [...lengths, lengths[0]].map((length, step) => {
      const angle = (sense * 2 * Math.PI * (step % lengths.length)) / lengths.length;
      return at(centre, length * Math.cos(angle), length * Math.sin(angle));
    });
  const sense = fc.constantFrom(1, -1);
  const rings = fc
    .tuple(place, radii(0.5, 1), fc.option(radii(0.05, 0.35)), sense, sense)
    .map(([centre, shell, hole, a, b]) => [star(centre, shell, a), ...(hole ? [star(centre, hole, b)] : [])]);
  const typed = (type, coordinates) => coordinates.map((value) => ({ type, coordinates: value }));
  const simple = fc.oneof(
    typed(
      'Point',
      path.map(([first]) => first),
    ),
    typed('MultiPoint', path),
    typed('LineString', path),
    typed('MultiLineString', fc.array(path, { maxLength: 3 })),
    typed('Polygon', rings),
    typed('MultiPolygon', fc.array(rings, { maxLength: 3 })),
  );
  const collection = fc
    .array(simple, { maxLength: 3 })
    .map((geometries) => ({ type: 'GeometryCollection', geometries }));
  return { rings, any: fc.oneof(simple, simple, collection) };
}

const scenes = tiles.chain((tile) =>
  fc.tuple(fc.constant(tile), fc.array(shapesNear(tile).any, { minLength: 1, maxLength: 5 })),
);

test('any valid geometry gives a valid tile at any zoom, with or without the shared index', () => {
  let drawn = 0;
  fc.assert(
    fc.property(scenes, fc.constantFrom(0, 3, 16), ([tile, shapes], tolerance) => {
      const frame = GeoFrame.from(shapes.map((shape, id) => feature(shape, {}, id)));
      const first = featuresIn(frame, tile, { tolerance });
      tileBytes(frame, WORLD, { tolerance });
      expect(featuresIn(frame, tile, { tolerance })).toEqual(first);
      expect(first.map(({ id }) => id)).toEqual(first.map(({ id }) => id).sort());
      drawn += Math.sign(first.length);
    }),
    SEEDED,
  );
  expect(drawn).toBeGreaterThan(SEEDED.numRuns / 2);
});

function distanceToEdge(rings, [x, y]) {
  const distances = rings.flatMap((ring) =>
    ring.slice(1).map(([bx, by], at) => {
      const [ax, ay] = ring[at];
      const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0;
      const share = Math.max(0, Math.min(1, along));
      return Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y);
    }),
  );
  return Math.min(...distances);
}

test('a polygon covers in its tile just what it covers on the map', () => {
  const cases = tiles
    .filter(({ z }) => z > 1)
    .chain((tile) => fc.tuple(fc.constant(tile), shapesNear(tile, 8).rings));
  const spots = Array.from({ length: 64 }, (_, at) => [256.3 + 512 * (at % 8), 256.3 + 512 * (at >> 3)]);
  fc.assert(
    fc.property(cases, ([tile, rings]) => {
      const truth = rings.map((ring) => ring.map((position) => toTileUnits(position, tile)));
      const drawn = featuresIn(GeoFrame.from(polygon(...rings)).within(tileArea(tile)), tile)[0]?.paths ?? [];
      for (const spot of spots.filter((it) => distanceToEdge(truth, it) > 8)) {
        const winding = drawn.reduce(
          (sum, ring) => sum + (covers([ring], spot) ? Math.sign(ringArea(ring)) : 0),
          0,
        );
        expect(winding).toBe(Number(covers(truth, spot)));
      }
    }),
    SEEDED,
  );
});

test('the column writer and vt-pbf write the same tile', () => {
  const value = fc.oneof(
    fc.string({ unit: 'grapheme', maxLength: 200 }),
    fc.integer(),
    fc.maxSafeNat(),
    between(-1, 1),
    fc.boolean(),
    fc.bigInt(),
    fc.date(),
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom(null, undefined, NaN, 0, '0', 'a'),
  );
  const properties = fc.dictionary(fc.constantFrom('a', 'b', 'id', '2020', 'é', ''), value);
  const ids = fc.oneof(fc.constant(undefined), fc.integer(), fc.string());
  fc.assert(
    fc.property(
      scenes,
      fc.array(fc.tuple(properties, ids), { minLength: 5, maxLength: 5 }),
      ([tile, shapes], rows) => {
        const features = shapes.map((shape, at) => feature(shape, ...rows[at]));
        const [plain, frame] = [toFrame(features), GeoFrame.from(features)];
        expect([plain.table.isOneOff, frame.table.isOneOff]).toEqual([true, undefined]);
        // Another tile first, so that the dictionary is already in use.
        tileBytes(
          frame.sort(() => -1),
          WORLD,
        );
        expect(featuresIn(frame, tile)).toEqual(featuresIn(plain, tile));
      },
    ),
    SEEDED,
  );
});

test('derived frames give the tile that their own rows would', () => {
  const shapes = Array.from({ length: 3000 }, (_, n) => {
    const [x, y] = [(n % 60) - 30, Math.floor(n / 60) - 25];
    return feature(
      [point(x, y), line([x, y], [x + 2, y + 1]), polygon(box(x, y, x + 1, y + 1))][n % 3],
      { n },
      n,
    );
  });
  const frame = GeoFrame.from(shapes);
  const derived = frame
    .filter(({ n }) => n % 7 > 0)
    .withColumn('twice', ({ n }) => 2 * n)
    .sort('n', 'desc');
  for (const subset of [frame, derived, derived.head(2), GeoFrame.concat(derived, derived)]) {
    const plain = subset.toGeoJSON();
    for (const tile of [WORLD, tileAt([0, 0], 4), tileAt([28.5, 24.5], 6), tileAt([5.5, 5.5], 12)]) {
      const expected = featuresIn(toFrame(plain), tile);
      expect(featuresIn(subset, tile)).toEqual(expected);
      expect(featuresIn(subset.within(tileArea(tile)), tile)).toEqual(expected);
    }
  }
});

test('the index forgets tiles, and cuts the same ones again', () => {
  const { column } = GeoFrame.from(polygon(box(-60, -60, 60, 60))).table.shapes;
  const index = new PathIndex(column, [0], { tolerance: 3, buffer: 64 });
  const corner = tileAt([60, 60], 10);
  const before = index.cut(corner);
  let most = 0;
  for (let step = 0; step < 400; step++) {
    expect(index.cut(tileAt([step / 4 - 50, step / 5 - 40], 20)).size).toBe(1);
    if (step % 10 === 0) most = Math.max(most, index.keptTiles);
  }
  expect(most).toBeGreaterThan(MAX_KEPT_TILES / 2);
  expect(most).toBeLessThan(MAX_KEPT_TILES + 100);
  expect(index.cut(corner)).toEqual(before);
});
