// One z14 tile from five million points, sorted along a Z curve, with a covering box column.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { tilesCovering } from '../../dist/library.js';
import { vectorUdf, WORK } from '../support/data.js';
import { caller } from '../support/in-process.js';
import { report, short, spread } from '../support/measure.js';

const NAME = 'five-million.parquet';
const PATH = join(WORK, NAME);

async function generate() {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const bbox = Object.fromEntries(['xmin', 'ymin', 'xmax', 'ymax'].map((side) => [side, ['bbox', side]]));
  const geometry = { encoding: 'WKB', geometry_types: ['Point'], covering: { bbox } };
  const geo = JSON.stringify({ version: '1.1.0', primary_column: 'geometry', columns: { geometry } });
  // Every other bit of the row number, then a place within that cell.
  const axis = (first) => {
    const bits = Array.from({ length: 12 }, (_, bit) => `((i >> ${bit + first}) & ${1 << bit})`);
    return `(${bits.join(' + ')} + hash(i + ${first}) % 1000 / 1000) / 1000`;
  };
  await duck.run(`COPY (
    SELECT i AS id, 'place ' || i AS name, (hash(i) % 100)::INT AS height,
      ST_AsWKB(('POINT (' || x || ' ' || y || ')')::GEOMETRY) AS geometry,
      {xmin: x::FLOAT, ymin: y::FLOAT, xmax: x::FLOAT, ymax: y::FLOAT} AS bbox
    FROM (SELECT i, 8 + ${axis(0)} AS x, 47 + ${axis(1)} AS y FROM range(5000000) t(i))
  ) TO '${PATH}.part' (FORMAT parquet, ROW_GROUP_SIZE 10240, KV_METADATA {geo: '${geo}'})`);
  renameSync(`${PATH}.part`, PATH);
}

/** Linux counts the bytes that a process reads. These include the reader's own code, at its first use. */
const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
const tileAt = (x, y) => tilesCovering([x, y, x + 1e-6, y + 1e-6], 14)[0];

async function measure() {
  const call = await caller(vectorUdf(NAME));
  const before = bytesRead();
  const first = await call(tileAt(8.7, 47.7), 'mvt');
  const share = (100 * (bytesRead() - before)) / statSync(PATH).size;
  assert.notEqual(first.digest, (await call(tileAt(0, 0), 'mvt')).digest);
  report(
    'One z14 tile of 5 million rows, read',
    `${short(share)}% of ${short(statSync(PATH).size / 1e6)} MB`,
    {
      target: 'under 2%',
      isMet: share < 2,
    },
  );
  const times = [];
  for (let step = 0; step < 40; step++) {
    const started = performance.now();
    await call(tileAt(8.1 + (step % 8) * 0.24, 47.1 + Math.floor(step / 8) * 0.4), 'mvt');
    times.push(performance.now() - started);
  }
  report('A z14 tile from row groups not yet decoded', spread(times, 'ms'));
  const peak = process.resourceUsage().maxRSS / 1e3;
  report('Peak resident memory over those tiles', `${short(peak)} MB`, {
    target: 'under 500 MB',
    isMet: peak < 500,
  });
}

if (process.argv.includes('--generate')) await generate();
else {
  mkdirSync(WORK, { recursive: true });
  // In another process, so that DuckDB's memory is not counted.
  if (!existsSync(PATH))
    execFileSync(process.execPath, [import.meta.filename, '--generate'], { stdio: 'inherit' });
  await measure();
}
