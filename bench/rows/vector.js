// A vector miss on one core, from the call to bytes: once with the same gzip for all, and once with none.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';
import { FORMATS } from '../../dist/udf/formats.js';
import { GZIP_OPTIONS } from '../../dist/udf/invoke.js';
import { hasPostgis } from '../../test/support/postgres.js';
import { startPostgis } from '../peers/postgis.js';
import { usualStack } from '../peers/usual-stack.js';
import { DATASETS, geoJsonFile, vectorUdf } from '../support/data.js';
import { caller } from '../support/in-process.js';
import { byTurns, median, report, short, skip, spread } from '../support/measure.js';

const TIMES_FASTER = { counties: 3, cities: 4, countries: 20 };
process.setMaxListeners(0);
const WORLD = { z: 0, x: 0, y: 0 };

const gzipped = (render) => async (tile) => {
  const bytes = await render(tile);
  return bytes.length > 0 ? gzipSync(bytes, GZIP_OPTIONS) : bytes;
};

/** Reads a new copy of the file, so that no tile below the world's has been cut yet. */
async function freshlyIndexed(file, label) {
  const copy = file.replace('.geojson', `-${label}.geojson`);
  copyFileSync(file, copy);
  process.once('exit', () => rmSync(copy));
  const call = await caller(vectorUdf(copy));
  // The shared index is built on the second call.
  for (let time = 0; time < 2; time++) await call(WORLD, 'mvt');
  return async (tile) => (await call(tile, 'mvt')).body;
}

/** How many points a tile has, or how much area its polygons cover. */
function contentOf(bytes) {
  if (bytes.length === 0) return 0;
  const [layer] = Object.values(new VectorTile(new PbfReader(gunzipSync(bytes))).layers);
  let content = 0;
  for (let at = 0; at < (layer?.length ?? 0); at++) {
    const feature = layer.feature(at);
    for (const path of feature.loadGeometry()) {
      if (feature.type === 1) content += path.length;
      else
        for (let n = 1; n < path.length; n++)
          content += (path[n - 1].x * path[n].y - path[n].x * path[n - 1].y) / 2;
    }
  }
  return content;
}

/** Gives each contender's bytes a tile, once 95% of its tiles hold what ours hold, within 2%. */
async function checkAgreement(renderers, tiles) {
  const sizes = {};
  let expected;
  for (const [who, render] of Object.entries(renderers)) {
    const bodies = [];
    for (const tile of tiles) bodies.push(await render(tile));
    const contents = bodies.map(contentOf);
    expected ??= contents;
    assert(
      expected.some((content) => content > 0),
      'Our tiles are empty.',
    );
    const alike = contents.filter(
      (content, at) => Math.abs(content - expected[at]) <= 0.02 * expected[at],
    ).length;
    assert(alike >= 0.95 * tiles.length, `${who} agrees on only ${alike} of ${tiles.length} tiles.`);
    const bytes = short(bodies.reduce((sum, body) => sum + body.length, 0) / tiles.length);
    sizes[who] = who === 'ours' ? `${bytes} B` : `${bytes} B, ${alike} of ${tiles.length} tiles alike`;
  }
  return sizes;
}

async function compare(name, postgis) {
  const [file, { tiles }] = [geoJsonFile(name), DATASETS[name]];
  const collection = JSON.parse(readFileSync(file, 'utf8'));
  const peers = { 'usual stack': usualStack(collection) };
  if (postgis) peers.PostGIS = await postgis.load(name, collection);
  async function time(render) {
    const started = performance.now();
    for (const tile of tiles) await render(tile);
    return (performance.now() - started) / tiles.length;
  }
  const zipping = Object.fromEntries(Object.entries(peers).map(([who, render]) => [who, gzipped(render)]));
  FORMATS.mvt.isPacked = false;
  let ours = await freshlyIndexed(file, 'check');
  const sizes = await checkAgreement({ ours, ...zipping }, tiles);

  for (const [variant, contenders] of Object.entries({ gzipped: zipping, plain: peers })) {
    FORMATS.mvt.isPacked = variant === 'plain';
    const figures = await byTurns({
      first: async (round) => time((ours = await freshlyIndexed(file, variant + round))),
      repeat: () => time(ours),
      ...Object.fromEntries(Object.entries(contenders).map(([who, render]) => [who, () => time(render)])),
    });
    const sizeOf = (who) => (variant === 'gzipped' ? `, ${sizes[who]}` : '');
    const times = `first visit ${spread(figures.first, 'ms')}, repeat ${spread(figures.repeat, 'ms')}`;
    report(`${name}, ${variant}`, times + sizeOf('ours'));
    for (const who of Object.keys(peers)) {
      const ratio = median(figures[who]) / median(figures.first);
      const target = who === 'PostGIS' ? 1 : TIMES_FASTER[name];
      report(`  ${who}`, `${spread(figures[who], 'ms')}${sizeOf(who)}; ${short(ratio)} × our first visit`, {
        target: `${target} ×`,
        isMet: ratio >= target,
      });
    }
  }
}

const postgis = hasPostgis ? await startPostgis() : skip('PostGIS', 'postgresql-15-postgis-3');
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(DATASETS))
    await compare(name, postgis);
} finally {
  await postgis?.stop();
}
