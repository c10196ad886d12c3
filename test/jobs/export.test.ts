import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PMTiles } from 'pmtiles';
import { beforeAll, expect, test } from 'vitest';
import { exec, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { CLI, startServer, udfFile, until } from '../support/server.js';

const PLACES = 'name,lon,lat\nSuva,178.4,-18.1\nApia,-171.8,-13.8\nOslo,10.7,59.9\n';
const MIDDLE = '{ lon: (bounds[0] + bounds[2]) / 2, lat: (bounds[1] + bounds[3]) / 2 }';
const FILES = {
  'places.csv': PLACES,
  'places.ts': udfFile(`{ attribution: 'Ünï', run: ({ area }) => readVector('places.csv', { area }) }`),
  // Grey in the north, and transparent in the south.
  'shade.ts': udfFile(
    `({ tile }) => ({ shape: [2, 2], data: new Float32Array(4).fill(tile.y >= 2 ** tile.z / 2 ? NaN : 0.2 + tile.x / 10) })`,
  ),
  'grid.ts': udfFile(
    `({ tile, bounds }) => [{ ...${MIDDLE}, odd: tile.x % 2 === 1, ...(tile.x === 9 && { rare: tile.y }) }]`,
  ),
  // Only zooms 2 and 3 have anything. `across` changes type between tiles, and `within` in each.
  'middling.ts': udfFile(
    `({ tile, bounds }) => tile.z < 2 || tile.z > 3 ? null
      : [1, true].map((within) => ({ ...${MIDDLE}, within, across: tile.z === 2 ? 1 : 'one', steady: 1 }))`,
  ),
  'gappy.ts': udfFile(
    `{ onError: 'ignore', run({ tile, bounds }) { if (tile.x === 1) throw new Error('no'); return [${MIDDLE}]; } }`,
  ),
  // While the file `hold` is there, zoom 3 takes a while and zoom 4 never ends.
  'held.ts': udfFile(
    `{ params: { n: z.number().default(1) }, async run({ tile, bounds, params, signal }) {
      const isHeld = () => existsSync(process.env.HOLD ?? '/nonexistent') && !signal.aborted;
      if (tile.z === 3 && isHeld()) await sleep(1100);
      if (tile.z === 4 && isHeld()) { writeFileSync(process.env.HOLD + '.reached', ''); while (isHeld()) await sleep(50); }
      return [{ ...${MIDDLE}, n: params.n, places: (await readVector('held.csv')).length }];
    } }`,
    `import { existsSync, writeFileSync } from 'node:fs'; import { setTimeout as sleep } from 'node:timers/promises';`,
  ),
  'held.csv': PLACES,
};

let server, dir;
beforeAll(async () => {
  dir = tempFolder(FILES);
  server = await startServer(dir, {
    env: { TILEFN_ADMIN_TOKEN: 'a-token-for-the-tests', HOLD: join(dir, 'hold') },
  });
});

const cli = (line) => exec(process.execPath, [CLI, ...line.split(' '), '--workers', 1], { cwd: dir });
const admin = (path, options = {}) =>
  server.get(path, { ...options, headers: { authorization: 'Bearer a-token-for-the-tests' } });
const post = (json) => admin('/admin/jobs', { method: 'POST', json });
async function job(json) {
  const started = await post({ type: 'export', ...json });
  expect(started.status, started.text).toBe(202);
  return until(async () => {
    const status = (await admin(started.headers.location)).json();
    return status.endedAt && status;
  }, 60);
}
function archive(name) {
  const bytes = new Uint8Array(readFileSync(join(dir, name)));
  return new PMTiles({
    getKey: () => name,
    getBytes: async (at, length) => ({ data: bytes.slice(at, at + length).buffer }),
  });
}
const pyramid = (top) =>
  Array.from({ length: top + 1 }, (_, z) =>
    Array.from({ length: 4 ** z }, (_, at) => [z, at % 2 ** z, at >> z]),
  ).flat();
const served = (name, tile, ext) => server.get(`/udfs/${name}/run/tiles/${tile.join('/')}.${ext}`);
const tileOf = async (file, tile) => Buffer.from((await file.getZxy(...tile))?.data ?? []);

test('vector tiles in PMTiles and in a folder are the served ones, and the cache is left alone', async () => {
  expect(cli('export places places.pmtiles --max-zoom 2')).toMatch(/^Wrote \d+ tiles/);
  await job({ name: 'places', output: 'out/places', maxZoom: 2 });
  const file = archive('places.pmtiles');
  for (const tile of pyramid(2)) {
    const { body, status, headers } = await served('places', tile, 'mvt');
    const path = join(dir, `out/places/${tile.join('/')}.pbf`);
    expect(headers['x-cache']).toBe('miss');
    expect(await tileOf(file, tile)).toEqual(body);
    expect(existsSync(path) && readFileSync(path)).toEqual(status === 200 && body);
  }
  expect(await file.getHeader()).toMatchObject({
    specVersion: 3,
    tileType: 1,
    minZoom: 0,
    maxZoom: 2,
    minLon: -180,
  });
  expect(await file.getMetadata()).toMatchObject({
    attribution: 'Ünï',
    vector_layers: [{ id: 'udf', fields: { name: 'String' } }],
  });
  expect(readdirSync(dir).filter((name) => name.includes('.tilefn-'))).toEqual([]);
});

test('images are the served ones; transparent ones are left out and equal ones stored once', async () => {
  await job({ name: 'shade', output: 'shade.pmtiles', minZoom: 2, maxZoom: 2 });
  const file = archive('shade.pmtiles');
  for (const tile of pyramid(2).slice(5)) {
    expect(await tileOf(file, tile)).toEqual(
      tile[2] < 2 ? (await served('shade', tile, 'png')).body : Buffer.of(),
    );
  }
  expect(await file.getHeader()).toMatchObject({ tileType: 2, numAddressedTiles: 8, numTileContents: 4 });
});

test('the zooms are those with tiles, a field of several types is a String, and no tiles is an error', async () => {
  const order = { name: 'middling', output: 'middling.pmtiles', bounds: [1, 1, 2, 2] };
  expect((await job({ ...order, maxZoom: 1 })).error).toMatch(/Every tile is empty/);
  expect(readdirSync(dir).filter((name) => name.startsWith('middling.p'))).toEqual([]);
  await job({ ...order, maxZoom: 5 });
  const file = archive('middling.pmtiles');
  expect(await file.getHeader()).toMatchObject({ minZoom: 2, maxZoom: 3, centerZoom: 3, numTileEntries: 2 });
  expect((await file.getMetadata()).vector_layers[0].fields).toMatchObject({
    within: 'String',
    across: 'String',
    steady: 'Number',
  });
});

test('a large archive has leaf directories, and names fields that few tiles have', async () => {
  await job({ name: 'grid', output: 'grid.pmtiles', maxZoom: 6 });
  const file = archive('grid.pmtiles');
  expect((await file.getHeader()).leafDirectoryLength).toBeGreaterThan(0);
  for (const [at, tile] of pyramid(6).entries()) {
    const body = await tileOf(file, tile);
    expect(body.length).toBeGreaterThan(0);
    if (at % 211 === 0) expect(body).toEqual((await served('grid', tile, 'mvt')).body);
  }
  expect((await file.getMetadata()).vector_layers[0].fields).toMatchObject({
    odd: 'Boolean',
    rare: 'Number',
  });
}, 90_000);

testWith('gdal')('GDAL reads MBTiles and folders, across the antimeridian too', async () => {
  const pacific = { name: 'places', bounds: [170, -30, -165, -5], minZoom: 4, maxZoom: 4 };
  for (const [output, source] of [
    ['pacific.mbtiles', 'pacific.mbtiles'],
    ['pacific', 'pacific/4'],
  ]) {
    expect(await job({ ...pacific, output })).toMatchObject({ state: 'done', total: 4 });
    const { features } = JSON.parse(
      exec('ogr2ogr', ['-f', 'GeoJSON', '-t_srs', 'EPSG:4326', '/vsistdout/', join(dir, source)]),
    );
    const found = features.map(({ properties, geometry }) => [
      properties.name,
      ...geometry.coordinates.flat().map((n) => +n.toFixed(1)),
    ]);
    expect(found.sort()).toEqual([
      ['Apia', -171.8, -13.8],
      ['Suva', 178.4, -18.1],
    ]);
  }
  await job({ name: 'shade', output: 'shade.mbtiles', maxZoom: 2 });
  const at = (...place) =>
    exec('gdallocationinfo', ['-valonly', '-wgs84', join(dir, 'shade.mbtiles'), ...place])
      .trim()
      .split('\n');
  expect([at(45, 30), at(45, -30)[3]]).toEqual([['102', '102', '102', '255'], '0']);
});

test('a killed export resumes to the same file, unless what it is made from has changed', async () => {
  const line = 'export held held.pmtiles --zoom 0-4 --bounds 1,1,170,40';
  cli(line);
  const whole = readFileSync(join(dir, 'held.pmtiles'));
  writeFiles(dir, { hold: '' });
  const child = spawn(process.execPath, [CLI, ...line.split(' '), '--workers', '1'], {
    cwd: dir,
    env: { ...process.env, HOLD: join(dir, 'hold') },
  });
  await until(() => existsSync(join(dir, 'hold.reached')));
  const same = { name: 'held', output: 'held.pmtiles', maxZoom: 4, bounds: '1,1,170,40' };
  expect((await job(same)).error).toMatch(/Another export/);
  child.kill('SIGKILL');
  await once(child, 'exit');
  rmSync(join(dir, 'hold'));
  expect(readFileSync(join(dir, 'held.pmtiles'))).toEqual(whole);
  const partial = Object.fromEntries(
    readdirSync(dir)
      .filter((name) => name.includes('-partial'))
      .map((name) => [name, readFileSync(join(dir, name))]),
  );
  expect(cli(line)).toMatch(/Resumed after/);
  expect(readFileSync(join(dir, 'held.pmtiles'))).toEqual(whole);

  const resumed = async (changes) => (
    writeFiles(dir, partial),
    (await job({ ...same, ...changes })).result.resumed
  );
  expect(await resumed({})).toBeGreaterThan(0);
  expect(await resumed({ params: { n: 2 } })).toBe(0);
  writeFiles(dir, { ...partial, 'held.ts': FILES['held.ts'].replace('n: params.n', 'm: params.n') });
  expect(cli(line)).not.toMatch(/Resumed/);
  writeFiles(dir, { ...partial, 'held.ts': FILES['held.ts'], 'held.csv': `${PLACES}Lima,-77,-12\n` });
  expect(cli(line)).not.toMatch(/Resumed/);
}, 90_000);

test('a stand-in fails an export, which keeps the old file, unless it is allowed', async () => {
  writeFiles(dir, { 'gappy.mbtiles': 'good' });
  const order = { name: 'gappy', output: 'gappy.mbtiles', maxZoom: 1 };
  expect((await job(order)).error).toMatch(/Tile 1\/1\/\d: .*onError/);
  expect(readFileSync(join(dir, 'gappy.mbtiles'), 'utf8')).toBe('good');
  expect((await job({ ...order, allowStandIns: true })).result).toMatchObject({ tiles: 3, standIns: 2 });
});

test('a folder is replaced only if it holds an export and nothing else', async () => {
  const order = { type: 'export', name: 'places', output: 'again', maxZoom: 1 };
  await job(order);
  await job({ ...order, maxZoom: 0 });
  expect(readdirSync(join(dir, 'again'))).toEqual(['0', 'metadata.json']);
  writeFiles(dir, { 'again/0/notes.txt': 'mine', 'theirs/0/0/0.png': 'theirs' });
  expect((await post(order)).text).toMatch(/notes.txt/);
  expect((await post({ ...order, output: 'theirs' })).status).toBe(400);
});

test('bad jobs are refused at once', async () => {
  symlinkSync(tempFolder(), join(dir, 'link'));
  const order = { type: 'export', name: 'places', output: 'a.pmtiles', maxZoom: 1 };
  const outputs = [
    '../a.pmtiles',
    join(dir, 'a.pmtiles'),
    '.env',
    'tilefn.yaml',
    'places.ts',
    'link/a.pmtiles',
    '',
    undefined,
  ];
  const others = [
    { maxZoom: undefined },
    { minZoom: 2 },
    { format: 'csv' },
    { params: { a: 1 } },
    { maxzoom: 1 },
  ];
  for (const change of [...outputs.map((output) => ({ output })), ...others]) {
    expect((await post({ ...order, ...change })).status, JSON.stringify(change)).toBe(400);
  }
  expect((await server.get('/admin/jobs', { method: 'POST', json: order })).status).toBe(401);
});

test('a job can be cancelled', async () => {
  const { location } = (await post({ type: 'seed', name: 'grid', minZoom: 20, maxZoom: 20 })).headers;
  await until(async () => (await admin(location)).json().done > 0);
  expect((await admin(location, { method: 'DELETE' })).json().state).toBe('cancelled');
  expect((await admin('/admin/jobs')).json().jobs.at(-1)).toMatchObject({
    state: 'cancelled',
    total: 4 ** 20,
  });
});

test('a seed makes hits of the tiles that TileJSON leads to, and a second has nothing to do', async () => {
  expect(cli('seed shade --zoom 0-1')).toMatch(/Seeded 5 tiles.* 0 were/);
  const [template] = (await server.get('/udfs/shade/tilejson.json')).json().tiles;
  for (const tile of pyramid(1)) {
    const { headers } = await server.get(
      template.replace(server.url, '').replace('{z}/{x}/{y}', tile.join('/')),
    );
    expect(headers['x-cache']).toBe('hit');
  }
  expect((await job({ type: 'seed', name: 'shade', maxZoom: 1 })).result).toMatchObject({
    computed: 0,
    cached: 5,
  });
  expect((await job({ type: 'seed', name: 'gappy', maxZoom: 1 })).error).toMatch(/^2 of 5 tiles failed/);
});

test('a large job with no bounds starts by naming those of the data', async () => {
  const folder = tempFolder({
    'places.ts': FILES['places.ts'],
    'places.csv': 'lon,lat\n7.6,46.4\n8.0004,46.7\n',
  });
  const child = spawn(process.execPath, [CLI, 'export', 'places', 'all.pmtiles', '--max-zoom', '13'], {
    cwd: folder,
  });
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await until(() => said.includes('\n')).finally(() => child.kill('SIGKILL'));
  await once(child, 'exit');
  expect(said).toMatch(/the world: 89,478,485 tiles.*--bounds=7.6,46.4,8.001,46.7\n/);
});
