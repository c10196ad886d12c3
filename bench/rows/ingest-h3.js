// Ingests generated, clustered points into hexagons at two sizes, then cuts tiles from the larger result.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { WORK } from '../support/data.js';
import { median, report, short, skip, spread } from '../support/measure.js';

const NAME = 'ingested-cells';
const MAIN = join(import.meta.dirname, '../../dist/cli/main.js');
const UDF = `import { readH3, udf } from 'tilefn';
export default udf({ run: ({ area }) => readH3('${NAME}', { area }) });`;
const TILES = 15;

const STEPS = {
  async generate(count) {
    const input = await (await import('../support/points.js')).clusteredPoints(count);
    const duck = await (await (await import('@duckdb/node-api')).DuckDBInstance.create()).connect();
    // Tiles are taken where points are, and at other places for each zoom.
    const places = await duck.runAndReadAll(`SELECT lon, lat FROM read_parquet($1) LIMIT ${15 * TILES}`, [
      input,
    ]);
    return { input, places: places.getRowsJS() };
  },
  async tiles({ places, count }) {
    const { readH3, tilesCovering } = await import('../../dist/library.js');
    const call = await (await import('../support/in-process.js')).caller(UDF);
    const tileAt = (x, y, zoom) => tilesCovering([x, y, x + 1e-9, y + 1e-9], zoom)[0];
    const blank = await call(tileAt(170, -80, 14), 'mvt');
    const zooms = Array.from({ length: 15 }, () => []);
    for (const [zoom, times] of zooms.entries()) {
      for (const place of places.splice(0, TILES)) {
        const started = performance.now();
        const { digest } = await call(tileAt(...place, zoom), 'mvt');
        times.push(performance.now() - started);
        assert.notEqual(digest, blank.digest);
      }
    }
    const counts = (await readH3(join(WORK, NAME), { resolution: 0 })).values('cnt');
    assert.equal(
      Array.from(counts).reduce((a, b) => a + b),
      count,
    );
    return { zooms, peak: process.resourceUsage().maxRSS / 1e3 };
  },
};

/** In a process of its own, so that each step's memory is counted apart. */
function run(step, argument) {
  const args = [import.meta.filename, '--step', step, JSON.stringify(argument)];
  return JSON.parse(execFileSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] }));
}

/** The resident megabytes of a process, and then of its descendants. */
function memoryOf(pid) {
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1e3;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return [own, ...children.flatMap(memoryOf)];
  } catch {
    return [];
  }
}

async function ingest(input) {
  rmSync(join(WORK, `.${NAME}.ingest`), { recursive: true, force: true });
  const args = ['ingest', '--h3', input, NAME, '--value', 'value', '--workers', '2', '--overwrite'];
  const started = performance.now();
  const child = spawn(process.execPath, [MAIN, ...args], {
    cwd: WORK,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  let [peak, worker] = [0, 0];
  const timer = setInterval(() => {
    const sizes = memoryOf(child.pid);
    peak = Math.max(
      peak,
      sizes.reduce((a, b) => a + b, 0),
    );
    worker = Math.max(worker, ...sizes.slice(1));
  }, 50);
  const [code] = await once(child, 'exit');
  clearInterval(timer);
  assert.equal(code, 0);
  assert.ok(worker > 0);
  return { seconds: (performance.now() - started) / 1000, peak, worker };
}

const under = (limit, unit, value) => ({ target: `under ${limit} ${unit}`, isMet: value < limit });

if (process.argv[2] === '--step') {
  console.log(JSON.stringify(await STEPS[process.argv[3]](JSON.parse(process.argv[4]))));
} else if (!existsSync(`/proc/self/task/${process.pid}/children`)) {
  skip('H3 ingest', "Linux's /proc");
} else {
  mkdirSync(WORK, { recursive: true });
  const { POINTS } = await import('../support/points.js');
  const runs = [];
  for (const count of [Math.round(POINTS / 10), POINTS]) {
    const { input, places } = run('generate', count);
    const { seconds, peak, worker } = await ingest(input);
    const figures = `${short(seconds)} s, peak ${short(peak)} MB in all`;
    report(`H3 ingest of ${short(count)} generated, clustered points`, figures, under(2000, 'MB', peak));
    report('Its largest worker', `${short(worker)} MB`, under(500, 'MB', worker));
    runs.push({ seconds, places, count });
  }
  const growth = runs[1].seconds / runs[0].seconds;
  report('Time for ten times the points', `${short(growth)} times`, under(13, 'times', growth));
  const { zooms, peak } = run('tiles', runs[1]);
  for (const [zoom, times] of zooms.entries())
    report(`An uncached z${zoom} hexagon tile`, spread(times, 'ms'), under(50, 'ms', median(times)));
  report('Peak resident memory over those tiles', `${short(peak)} MB`, under(500, 'MB', peak));
}
