import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { ingest } from '../../../src/cli/ingest.js';
import { firstRow, withDatabase } from '../../../src/jobs/ingest/database.js';
import { withHilbert } from '../../../src/jobs/ingest/hilbert.js';
import { ingestVector } from '../../../src/jobs/ingest/vector.js';
import { readBatches } from '../../../src/sources/batches/index.js';
import { fingerprintOf } from '../../../src/sources/fingerprint.js';
import { readVector } from '../../../src/sources/read-vector.js';
import { currentScope, runInScope } from '../../../src/sources/scope.js';
import { asCall, sendRange, serve } from '../../support/loopback.js';
import { dataFile, ROOT, tempFolder, testWith } from '../../support/needs.js';

const sql = (query) => withDatabase(join(tempFolder({}), 'spill'), (db) => firstRow(db, query));
const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });
const TOWNS = 'name,lon,lat\nOslo,10.7,59.9\nLima,-77,-12\n';

async function ingested(name, content) {
  const dir = tempFolder({ [name]: content });
  const job = { inputs: [join(dir, name)], output: join(dir, 'out') };
  await ingestVector(job);
  return job;
}

test('each step along the curve goes to a neighbouring cell', async () => {
  const cells = `SELECT x, y, (x + 0.5) * 360 / 64 - 180 AS west, west AS east, (y + 0.5) * 180 / 64 - 90 AS south, south AS north FROM range(64) a(x), range(64) b(y)`;
  const steps = `SELECT abs(x - lag(x) OVER w) + abs(y - lag(y) OVER w) AS step FROM (${withHilbert(cells)}) WINDOW w AS (ORDER BY curve)`;
  expect(await sql(`SELECT min(step), max(step) FROM (${steps})`)).toEqual([1n, 1n]);
});

test('features come back with their ids, shapes, names and types', async () => {
  const line = {
    type: 'LineString',
    coordinates: [
      [1, 2, 3],
      [4, 5, 6],
    ],
  };
  const features = [
    [point(-70.123456789012, 10), { n: 0, Name: 'é"', name: 1.5, mixed: 1, bbox: true, tags: { a: [1] } }],
    [line, { n: 1, Name: '', name: 2, mixed: '1', bbox: false, tags: [2] }],
    [null, { n: 2, Name: null, name: null, mixed: null, bbox: null, tags: null }],
  ].map(([geometry, properties], at) => ({ type: 'Feature', id: `f${at}`, geometry, properties }));
  const { output } = await ingested('a.geojsonl', features.map((it) => JSON.stringify(it)).join('\n'));
  expect((await readVector(output)).sort('n').toGeoJSON().features).toEqual(features);
  const some = await readVector(output, { area: [0, 0, 9, 9], columns: ['name'], where: { name: 2 } });
  expect(some.toGeoJSON().features).toEqual([{ ...features[1], properties: { name: 2 } }]);
  expect((await readVector(output, { area: [100, 0, 101, 1], columns: ['n'] })).length).toBe(0);
});

test('GeoParquet keeps its column types and is reprojected', async () => {
  const dir = tempFolder({});
  const geo = JSON.stringify({ version: '1.1.0', primary_column: 'g', columns: { g: { encoding: 'WKB' } } });
  await sql(`COPY (SELECT 7::SMALLINT AS n, DATE '2020-02-29' AS day, 1.25::DECIMAL(9, 2) AS cost, [1, 2] AS list,
    ST_AsWKB('POINT (111319.49079327357 0)'::GEOMETRY) AS g) TO '${dir}/a.parquet' (KV_METADATA {geo: '${geo}'})`);
  await ingestVector({ inputs: [`${dir}/a.parquet`], output: `${dir}/out`, crs: 'EPSG:3857' });
  const types = await sql(
    `SELECT typeof(n), typeof(day), typeof(cost), typeof(list) FROM '${dir}/out/*.parquet'`,
  );
  expect(types).toEqual(['SMALLINT', 'DATE', 'DECIMAL(9,2)', 'INTEGER[]']);
  expect((await readVector(`${dir}/out`)).toRows()[0].geometry.coordinates[0]).toBeCloseTo(1, 9);
});

test.each([50, 700, 5000])(
  'CSV in pieces of %i bytes has the types of the whole file',
  async (chunkBytes) => {
    const rows = Array.from({ length: 300 }, (_, n) => ({
      code: n < 299 ? `${n}` : '007',
      note: `a\n"${n}"`,
      lon: n / 2,
      lat: 1,
    }));
    const lines = rows.map(({ code, note, lon }) => `${code},"${note.replaceAll('"', '""')}",${lon},1\r\n`);
    const path = join(tempFolder({ 'a.csv': `code,note,lon,lat\r\n${lines.join('')}` }), 'a.csv');
    const found = [];
    for await (const frame of readBatches(path, { chunkBytes })) found.push(...frame);
    expect(found).toEqual(rows.map((row) => ({ ...row, geometry: point(row.lon, 1) })));
  },
);

testWith('data')('real files come back equal', async () => {
  const rowsOf = async (path) =>
    (await readVector(path))
      .toGeoJSON()
      .features.map((it) =>
        inspect(it, { depth: null, maxArrayLength: null, sorted: true, breakLength: Infinity }),
      )
      .sort();
  for (const name of [
    'flatgeobuf/countries.fgb',
    'flatgeobuf/alldatatypes.fgb',
    'geoarrow/example-crs_vermont-utm_geo.parquet',
    'geoarrow/natural-earth_cities_native.parquet',
    'geoparquet-1.1/data-multipolygon-encoding_wkb.parquet',
    'gpkg-pyogrio/line_zm.gpkg',
    'gpkg-pyogrio/test_gpkg_nulls.gpkg',
  ]) {
    const output = join(tempFolder(), 'out');
    await ingestVector({ inputs: [dataFile(name)], output });
    expect(await rowsOf(output), name).toEqual(await rowsOf(dataFile(name)));
  }
});

test('over HTTP, a file outside the area is not asked for', async () => {
  const { output } = await ingested('a.csv', TOWNS);
  const index = JSON.parse(readFileSync(join(output, '_tilefn.json'), 'utf8'));
  index.files.push({ ...index.files[0], name: 'far.parquet', bounds: [100, 0, 110, 10] });
  writeFileSync(join(output, '_tilefn.json'), JSON.stringify(index));
  const asked = new Set();
  const server = await serve((request, response) => {
    asked.add(request.url);
    if (request.url.includes('far')) response.writeHead(404).end();
    else sendRange(request, response, readFileSync(join(output, request.url)));
  });
  const url = `${server.url}/`;
  const frame = await asCall({ allow: [url] }, () => readVector(url, { area: [0, 50, 20, 70] }));
  expect(frame.values('name')).toEqual(['Oslo']);
  expect([...asked]).toEqual(['/_tilefn.json', '/part-00000.parquet']);
});

test('only its own output is replaced, and only when asked', async () => {
  const job = await ingested('a.csv', TOWNS);
  await expect(ingestVector(job)).rejects.toThrow('--overwrite');
  writeFileSync(job.inputs[0], `${TOWNS}Rome,12,42\n`);
  await ingestVector({ ...job, overwrite: true });
  expect((await readVector(job.output)).length).toBe(3);
  writeFileSync(join(job.output, 'notes.txt'), 'mine');
  await expect(ingestVector({ ...job, overwrite: true })).rejects.toThrow('notes.txt');
});

test('a file that is given twice is refused, and so are a raster and a flag for hexagons without --h3', async () => {
  const dir = tempFolder({ 'a.csv': TOWNS });
  const [input, output] = [join(dir, 'a.csv'), join(dir, 'out')];
  await expect(ingest([input, `${dir}/./a.csv`, output], {})).rejects.toThrow('given twice');
  await expect(ingest([input, output], { fileResolution: '3' })).rejects.toThrow(
    '--file-resolution is for hexagons. Add --h3',
  );
  await expect(ingest(['dem.tif', output], {})).rejects.toThrow('add --h3');
  expect(readdirSync(dir)).toEqual(['a.csv']);
});

test('an added file is read and makes results stale, and a later version is refused', async () => {
  const { output } = await ingested('a.csv', TOWNS);
  const scope = { ...currentScope(), dir: output };
  await runInScope(scope, () => readVector(output));
  const isFresh = () =>
    [...scope.files].every(([name, print]) => fingerprintOf(join(output, name)) === print);
  expect(isFresh()).toBe(true);
  copyFileSync(join(output, 'part-00000.parquet'), join(output, 'more.parquet'));
  expect(isFresh()).toBe(false);
  expect((await readVector(output, { area: [0, 50, 20, 70] })).length).toBe(2);
  expect((await readVector(join(output, 'm*.parquet'))).length).toBe(2);
  writeFileSync(join(output, '_tilefn.json'), '{"format":"tilefn-vector","version":2}');
  await expect(readVector(output)).rejects.toThrow('format version 2');
});

test('a killed ingest resumes to the same files, with every row', { timeout: 120_000 }, async () => {
  const dir = tempFolder({});
  const [input, output] = [join(dir, 'a.parquet'), join(dir, 'out')];
  await sql(
    `COPY (SELECT i, 100 * sin(i) AS lon, 60 * cos(i * 1.7) AS lat FROM range(150000) t(i)) TO '${input}'`,
  );
  const child = spawn(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'ingest', input, output]);
  child.stderr.on('data', (text) => String(text).includes('rows written') && child.kill('SIGKILL'));
  expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
  expect(existsSync(output)).toBe(false);
  const steps = [];
  await ingestVector({ inputs: [input], output, onProgress: (step) => steps.push(step) });
  expect(steps[0]).toBe('resume');
  await ingestVector({ inputs: [input], output: `${output}2` });
  expect(readFileSync(`${output}/_tilefn.json`, 'utf8')).toBe(
    readFileSync(`${output}2/_tilefn.json`, 'utf8'),
  );
  const rows = `SELECT i, lon, lat FROM '${output}/*.parquet'`;
  expect(
    await sql(`SELECT count(*), (SELECT count(*) FROM (FROM '${input}' EXCEPT ${rows})) FROM (${rows})`),
  ).toEqual([150000n, 0n]);
  const [inside] = await sql(
    `SELECT count(*) FROM '${input}' WHERE lon BETWEEN 5 AND 25 AND lat BETWEEN -50 AND 50`,
  );
  const found = (await readVector(output, { area: [5, -50, 25, 50] })).toRows();
  expect(found.length).toBe(Number(inside));
  expect(found.map((row) => row.geometry)).toEqual(found.map((row) => point(row.lon, row.lat)));
});
