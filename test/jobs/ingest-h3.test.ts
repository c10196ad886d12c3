import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cellToParent, getPentagons, cellToLatLng, latLngToCell } from 'h3-js';
import { beforeAll, expect, test, vi } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { tilesCovering } from '../../src/geo/tile.js';
import { readH3 } from '../../src/sources/read-h3.js';
import { sendRange, serve } from '../support/loopback.js';
import { exec, ROOT, tempFolder, testWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';

const dir = tempFolder();
const command = (line) => [
  join(ROOT, 'dist/cli/main.js'),
  'ingest',
  '--h3',
  '--workers',
  '1',
  ...line.split(' '),
];
const ingest = async (line) =>
  (await promisify(execFile)(process.execPath, command(line), { cwd: dir })).stdout;
const ALL = '--metrics cnt,sum,avg,min,max,stddev';
const OPTIONS = `--value v ${ALL} --resolution 7 --overviews 6,5,3 --file-resolution 2`;

let seed = 1;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const CENTRES = [[180, -17], [8, 47], [20, 84], cellToLatLng(getPentagons(0)[3]).reverse()];
const points = Array.from({ length: 8000 }, (_, at) => {
  const [x, y] = CENTRES[at % 4];
  return [((x + random() + 539.5) % 360) - 180, y + random() - 0.5, 1e6 + Math.floor(100 * random())];
});

function grouped(rows, finest, resolution) {
  const cells = new Map();
  for (const [x, y, value] of rows) {
    const cell = cellToParent(latLngToCell(y, x, finest), resolution);
    (cells.get(cell) ?? cells.set(cell, []).get(cell)).push(value);
  }
  return cells;
}
const sum = (values) => values.reduce((a, b) => a + b, 0);

function expectMetrics(row, values) {
  const mean = sum(values) / values.length;
  expect([row.cnt_total ?? row.cnt, row.data_sum, row.data_min, row.data_max]).toEqual([
    values.length,
    sum(values),
    Math.min(...values),
    Math.max(...values),
  ]);
  expect(row.data_avg).toBeCloseTo(mean, 6);
  expect(row.data_stddev).toBeCloseTo(Math.sqrt(sum(values.map((v) => (v - mean) ** 2)) / values.length), 6);
}

beforeAll(async () => {
  writeFileSync(join(dir, 'points.csv'), `lon,lat,v\n${points.join('\n')}\n`);
  await ingest(`points.csv cells ${OPTIONS}`);
}, 60_000);

test('every resolution, stored or not, has the metrics of the input', async () => {
  for (let resolution = 0; resolution <= 7; resolution++) {
    const expected = grouped(points, 7, resolution);
    const frame = await readH3(join(dir, 'cells'), { resolution });
    expect(frame.length).toBe(expected.size);
    for (const row of frame) expectMetrics(row, expected.get(row.hex));
  }
  await expect(readH3(join(dir, 'cells'), { resolution: 8 })).rejects.toThrow('too fine');
}, 60_000);

test('a tile has every cell that touches it, whole, also at the antimeridian and a pentagon', async () => {
  for (const [zoom, resolution] of [
    [10, 7],
    [9, 4],
    [9, 0],
  ]) {
    const whole = await readH3(join(dir, 'cells'), { resolution });
    for (const [x, y] of [...CENTRES, [-179.8, -17]]) {
      for (const tile of tilesCovering([x - 0.2, y - 0.05, Math.min(180, x + 0.2), y + 0.05], zoom)) {
        const area = tileArea(tile);
        const read = await readH3(join(dir, 'cells'), { area, resolution });
        expect(read.length).toBeGreaterThan(0);
        expect([...read]).toEqual([...whole.within(area)]);
      }
    }
  }
}, 60_000);

test('an ingest that is killed halfway resumes to the same bytes', async () => {
  const child = spawn(process.execPath, command(`points.csv again ${OPTIONS}`), {
    cwd: dir,
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  await vi.waitUntil(() => existsSync(join(dir, '.again.ingest/result/r7')), {
    timeout: 40_000,
    interval: 5,
  });
  child.kill('SIGKILL');
  await exited;
  expect(existsSync(join(dir, 'again'))).toBe(false);
  expect(await ingest(`points.csv again ${OPTIONS}`)).toContain('Resumed after');
  const contents = (name) =>
    readdirSync(join(dir, name), { recursive: true })
      .filter((file) => file.includes('.'))
      .sort()
      .map((file) => [file, readFileSync(join(dir, name, file), 'base64')]);
  expect(contents('again')).toEqual(contents('cells'));
}, 60_000);

test('a value that is no number is named, with no word of the steps', async () => {
  writeFileSync(join(dir, 'odd.csv'), 'lon,lat,v\n1,2,many\n');
  await expect(ingest('odd.csv odd --value v')).rejects.toMatchObject({
    stderr: expect.stringMatching(/^tilefn: A row has 'many' as its v, [^\n]*\n$/m),
  });
}, 60_000);

test('a plan writes nothing, and an output is not replaced unasked', async () => {
  expect(await ingest('points.csv planned --plan')).toContain('Input: 8,000 rows');
  expect(readdirSync(dir).join()).not.toContain('planned');
  await expect(ingest('points.csv cells')).rejects.toThrow('--overwrite');
}, 60_000);

testWith('gdal')(
  'rasters are counted by category at the pixel centres that GDAL gives',
  async () => {
    const pixels = [0, 1].flatMap((part) => {
      const rows = Array.from({ length: 12 }, () =>
        Array.from({ length: 600 }, () => Math.floor(4 * random())).join(' '),
      );
      const head = `ncols 600\nnrows 12\nxllcorner 500000\nyllcorner ${5e6 + 1200 * part}\ncellsize 100\nNODATA_value 0`;
      writeFileSync(join(dir, 'grid.asc'), `${head}\n${rows.join('\n')}\n`);
      exec('gdal_translate', ['-q', '-a_srs', 'EPSG:32632', '-co', 'TILED=YES', 'grid.asc', `${part}.tif`], {
        cwd: dir,
      });
      const input = exec('gdal_translate', ['-q', '-of', 'XYZ', `${part}.tif`, '/vsistdout/'], { cwd: dir });
      const placed = exec('gdaltransform', ['-s_srs', 'EPSG:32632', '-t_srs', 'EPSG:4326'], { input });
      return placed
        .trim()
        .split('\n')
        .map((line) => line.split(' ').map(Number))
        .filter(([, , value]) => value > 0);
    });
    expect(await ingest(`0.tif 1.tif classes ${ALL} --overviews 7`)).toContain('at resolution 9');
    for (const resolution of [9, 8, 7, 2]) {
      const expected = grouped(pixels, 9, resolution);
      const rows = [...(await readH3(join(dir, 'classes'), { resolution }))];
      expect(sum(rows.map(({ cnt }) => cnt))).toBe(pixels.length);
      for (const row of rows) {
        expectMetrics(row, expected.get(row.hex));
        expect(row.cnt).toBe(expected.get(row.hex).filter((value) => value === row.data).length);
      }
    }
  },
  60_000,
);

test('a remote tile asks for the files near it alone', async () => {
  const { url, requests } = await serve((request, response) =>
    sendRange(request, response, readFileSync(join(dir, request.url)), { etag: '"1"' }),
  );
  const area = tileArea(tilesCovering([8, 47, 8.001, 47.001], 10)[0]);
  const rows = [...(await readH3(`${url}/cells`, { area }))];
  expect(rows.length).toBeGreaterThan(0);
  expect(rows).toEqual([...(await readH3(join(dir, 'cells'), { area }))]);
  const asked = new Set(requests.map((request) => request.url).filter((path) => path.endsWith('.parquet')));
  expect(asked.size).toBeLessThan(readdirSync(join(dir, 'cells/r7')).length / 2);
});

testWith('redis')(
  'a queue worker runs the steps, but only within its allow rules',
  async () => {
    const env = { ...process.env, TILEFN_REDIS_URL: (await startRedis()).url, TILEFN_JOBS_ENGINE: 'bullmq' };
    const home = tempFolder();
    const args = [join(ROOT, 'dist/cli/main.js'), 'worker', '--dir', home, '--workers', '1'];
    const worker = spawn(process.execPath, args, { env, stdio: 'ignore' });
    const queued = (output) =>
      promisify(execFile)(process.execPath, command(`points.csv ${output} --resolution 1`), {
        cwd: dir,
        env,
        timeout: 40_000,
      });
    try {
      await queued(join(home, 'queued'));
      expect(sum(Array.from((await readH3(join(home, 'queued'))).values('cnt')))).toBe(points.length);
      await expect(queued('outside')).rejects.toThrow('outside the UDF folder');
    } finally {
      worker.kill('SIGKILL');
    }
  },
  90_000,
);
