// Ten times the points, with the added ones outside the tiles that are asked for.
import assert from 'node:assert/strict';
import { DATASETS, vectorUdf, workFile } from '../support/data.js';
import { caller } from '../support/in-process.js';
import { byTurns, median, report, short, spread } from '../support/measure.js';

const { make, tiles } = DATASETS.cities;

/** Every third city, then copies of them pressed into the southern hemisphere. */
function points(times) {
  const cities = make().features.filter((_, at) => at % 3 === 0);
  const features = Array.from({ length: times }, (_, copy) =>
    cities.map((city) => {
      const [x, y] = city.geometry.coordinates;
      const coordinates = [x, Number((y / 10 - 15 - 5 * copy).toFixed(5))];
      return copy === 0 ? city : { ...city, geometry: { type: 'Point', coordinates } };
    }),
  ).flat();
  return JSON.stringify({ type: 'FeatureCollection', features });
}

async function heldMegabytes() {
  globalThis.gc();
  // Buffers are freed a turn after the collection.
  await new Promise(setImmediate);
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 1e6;
}

async function prepare(file) {
  const call = await caller(vectorUdf(file));
  const before = await heldMegabytes();
  const digests = [];
  for (const tile of tiles) digests.push((await call(tile, 'mvt')).digest);
  async function time() {
    const started = performance.now();
    for (const tile of tiles) await call(tile, 'mvt');
    return (performance.now() - started) / tiles.length;
  }
  return { digests, time, memory: (await heldMegabytes()) - before };
}

const files = [1, 10].map((times) => workFile(`points-${times}.geojson`, () => points(times)));
const [small, large] = [await prepare(files[0]), await prepare(files[1])];
assert.deepEqual(large.digests, small.digests);
const figures = await byTurns({ small: small.time, large: large.time });
const [slower, larger] = [median(figures.large) / median(figures.small), large.memory / small.memory];
report(
  'Ten times the points, time',
  `${spread(figures.small, 'ms')} to ${spread(figures.large, 'ms')}, ${short(slower)} ×`,
  {
    target: 'at most 2 ×',
    isMet: slower <= 2,
  },
);
report(
  'Ten times the points, memory',
  `${short(small.memory)} to ${short(large.memory)} MB, ${short(larger)} ×`,
  {
    target: 'at most 10 ×',
    isMet: larger <= 10,
  },
);
