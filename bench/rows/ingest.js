// Ingests generated, clustered points at two sizes, then cuts z14 tiles from the larger result.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { vectorUdf, WORK } from '../support/data.js';
import { median, report, short, spread } from '../support/measure.js';

const NAME = 'ingested-points';
const OUTPUT = join(WORK, NAME);
const TILES = 60;

const peak = () => process.resourceUsage().maxRSS / 1e3;

const STEPS = {
  async generate(count) {
    const { clusteredPoints } = await import('../support/points.js');
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const input = await clusteredPoints(count);
    const duck = await (await DuckDBInstance.create()).connect();
    // Tiles are taken where points are, so dense ones count most.
    const places = await duck.runAndReadAll(`SELECT lon, lat FROM read_parquet($1) LIMIT ${TILES}`, [input]);
    return { input, places: places.getRowsJS() };
  },
  async ingest(input) {
    const { ingestVector } = await import('../../dist/jobs/ingest/vector.js');
    rmSync(join(WORK, `.${NAME}.ingest`), { recursive: true, force: true });
    const started = performance.now();
    const { rows } = await ingestVector({ inputs: [input], output: OUTPUT, overwrite: true });
    return { rows, seconds: (performance.now() - started) / 1000, peak: peak() };
  },
  async tiles(places) {
    const { tilesCovering } = await import('../../dist/library.js');
    const call = await (await import('../support/in-process.js')).caller(vectorUdf(NAME));
    const tileAt = (x, y) => tilesCovering([x, y, x + 1e-9, y + 1e-9], 14)[0];
    const blank = await call(tileAt(170, -80), 'mvt');
    const times = [];
    for (const place of places) {
      const started = performance.now();
      const { digest } = await call(tileAt(...place), 'mvt');
      times.push(performance.now() - started);
      assert.notEqual(digest, blank.digest);
    }
    return { times, peak: peak() };
  },
};

/** In a process of its own, so that each step's memory is counted apart. */
function run(step, argument) {
  const args = [import.meta.filename, '--step', step, JSON.stringify(argument)];
  return JSON.parse(execFileSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] }));
}

if (process.argv[2] === '--step') {
  console.log(JSON.stringify(await STEPS[process.argv[3]](JSON.parse(process.argv[4]))));
} else {
  mkdirSync(WORK, { recursive: true });
  const { POINTS } = await import('../support/points.js');
  const [small, large] = [Math.round(POINTS / 10), POINTS].map((count) => {
    const { input, places } = run('generate', count);
    const done = run('ingest', input);
    assert.equal(done.rows, count);
    report(
      `Ingest of ${short(count)} generated, clustered points`,
      `${short(done.seconds)} s, peak ${short(done.peak)} MB`,
      { target: 'under 2 GB', isMet: done.peak < 2000 },
    );
    return { ...done, places };
  });
  const growth = large.seconds / small.seconds;
  report('Time for ten times the points', `${short(growth)} times`, {
    target: 'about linear (under 13)',
    isMet: growth < 13,
  });
  const tiles = run('tiles', large.places);
  report('An uncached z14 point tile', spread(tiles.times, 'ms'), {
    target: 'under 50 ms',
    isMet: median(tiles.times) < 50,
  });
  report('Peak resident memory over those tiles', `${short(tiles.peak)} MB`, {
    target: 'under 500 MB',
    isMet: tiles.peak < 500,
  });
}
