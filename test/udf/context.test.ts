import { once } from 'node:events';
import express from 'express';
import { beforeAll, expect, test } from 'vitest';
import { createTileServer } from '../../dist/index.js';
import { send, startServer, udfFile } from '../support/server.js';

const near = (numbers) => numbers.map((number) => expect.closeTo(number, 8));
const limited = (limits) => udfFile(`{ ${limits}, run() { throw new BadRequest('It ran.'); } }`);
const WRONG = {
  cacheMaxage: ['cacheMaxage: 1', /Did you mean "cacheMaxAge"/],
  duration: [`timeout: 'soon'`, /timeout/],
  zooms: ['minZoom: 5, maxZoom: 4', /minZoom is above maxZoom/],
  bounds: ['bounds: [0, 50, 1, 40]', /south \(50\) is above north/],
  reserved: ['params: { format: z.string() }', /"format" is reserved/],
  wrapped: ['params: z.object({})', /without z\.object/],
  plain: ['params: { year: 2020 }', /"year" must be a schema/],
  returns: ['returns: z.array(z.object({}))', /one row/],
};

let server;
beforeAll(async () => {
  server = await startServer({
    'where.ts': udfFile('({ bounds, tile, area }) => ({ bounds, tile, area })'),
    'state.ts': udfFile(
      '{ setup: async () => 41, run: async ({ state, signal }) => [state + 1, signal.aborted] }',
    ),
    'sync.ts': udfFile('function* () { yield { n: 1 }; yield { n: 2 }; }'),
    'async.ts': udfFile('{ async *run() { yield { n: 1 }; yield { n: await 2 }; } }'),
    'midway.ts': udfFile(
      `async function* () { yield { n: 1 }; throw new BadRequest('No.', { param: 'n' }); }`,
    ),
    'twice.ts': udfFile('{ params: { n: z.number() }, run: ({ params, tile }) => [params.n * 2, tile?.z] }'),
    'zooms.ts': limited('minZoom: 2, maxZoom: 3'),
    'quarter.ts': limited('bounds: [0, 0, 90, 60]'),
    'fiji.ts': limited('bounds: [177, -20, -178, -16]'),
    ...Object.fromEntries(
      Object.entries(WRONG).map(([name, [option]]) => [`wrong-${name}.ts`, limited(option)]),
    ),
  });
});
const json = async (path, options?) => (await server.get(`/udfs/${path}`, options)).json();

test('a tile call has bounds, tile and area', async () => {
  const { bounds, tile, area } = await json('where/run/tiles/2/2/1?bounds=1,2,3,4');
  const north = 66.51326044311186;
  expect(bounds).toEqual(near([0, 0, 90, north]));
  const ring = [
    [0, 0],
    [90, 0],
    [90, north],
    [0, north],
    [0, 0],
  ].map(near);
  expect(tile).toEqual({ z: 2, x: 2, y: 1, polygon: { type: 'Polygon', coordinates: [ring] } });
  expect(area).toMatchObject({ bounds, zoom: 2, width: 256, height: 256 });
  expect(area.bufferedBounds[0]).toBeCloseTo(-90 / 64);
  expect((await json('where/run/tiles/2/2/1@2x')).area).toEqual({ ...area, width: 512, height: 512 });
});

test('a file call has the bounds that it gave, or none', async () => {
  expect(await json('where.json')).toEqual({ area: { zoom: 0, width: 1024, height: 512 } });
  const bounds = [0, 0, 40, 10];
  const expected = { bounds, area: { bounds, bufferedBounds: bounds, zoom: 3, width: 1024, height: 256 } };
  for (const query of ['bounds=0,0,40,10', 'bbox=[0,0,40,10]'])
    expect(await json(`where.json?${query}`)).toEqual(expected);
  expect(await json('where/run/file', { method: 'POST', json: { bounds } })).toEqual(expected);
  expect((await json('where.json?bounds=170,0,-170,1')).bounds).toEqual([170, 0, 190, 1]);
});

test.each(['1,2,3', '1,,3,4', '0,5,1,4', '0,0,1,91', '500000,0,500001,1'])(
  'bounds=%s is a 400',
  async (text) => {
    expect(await json(`where.json?bounds=${text}`)).toMatchObject({ status: 400, param: 'bounds' });
  },
);

test('run may be async or a generator', async () => {
  expect(await json('state.json')).toEqual([42, false]);
  for (const name of ['sync', 'async']) expect(await json(`${name}.json`)).toEqual([{ n: 1 }, { n: 2 }]);
});

test('BadRequest is a 400 with its message, even after some rows', async () => {
  expect(await json('midway.json')).toMatchObject({ status: 400, detail: 'No.', param: 'n' });
});

test.each([
  ['zooms', ['2/0/0', '3/0/0'], ['1/0/0', '4/0/0']],
  ['quarter', ['0/0/0', '2/2/1'], ['2/1/1', '2/3/1', '2/2/2', '2/2/0']],
  ['fiji', ['3/7/4', '3/0/4'], ['3/6/4', '3/1/4', '3/7/3']],
])('%s runs only inside its limits', async (name, inside, outside) => {
  for (const tile of inside) expect((await json(`${name}/run/tiles/${tile}`)).detail).toBe('It ran.');
  for (const tile of outside) expect((await server.get(`/udfs/${name}/run/tiles/${tile}`)).status).toBe(204);
  expect((await server.get(`/udfs/${name}/run/tiles/${outside[0]}.png`)).headers['content-type']).toBe(
    'image/png',
  );
});

test('a file call is limited by bounds, but not by zooms', async () => {
  expect((await json('fiji.geojson?bounds=0,-20,10,-16')).features).toEqual([]);
  for (const path of ['fiji.geojson?bounds=-179,-19,-170,-18', 'fiji.geojson', 'zooms.geojson']) {
    expect((await json(path)).detail).toBe('It ran.');
  }
});

test.each(Object.entries(WRONG))('a wrong option (%s) is explained', async (name, [, detail]) => {
  expect(await json(`wrong-${name}.json`)).toMatchObject({
    status: 500,
    detail: expect.stringMatching(detail),
  });
});

test('createTileServer runs UDFs, and mounts in an Express app', async () => {
  const maps = createTileServer({
    dir: server.dir,
    stateDir: '.embedded',
    workers: 1,
    log: { level: 'silent' },
  });
  const outer = express().use('/maps', maps.app).listen(0, '127.0.0.1');
  try {
    await once(outer, 'listening');
    const tile = { z: 1, x: 0, y: 0 };
    expect(await maps.run('twice', { params: { n: 2 }, tile })).toEqual([4, 1]);
    await expect(maps.run('twice', { params: { n: 2, m: 1 } })).rejects.toThrow('no param "m"');
    await expect(maps.run('where', { tile, bounds: [0, 0, 1, 1] })).rejects.toThrow('not both');
    const url = `http://127.0.0.1:${outer.address().port}/maps/udfs/twice/run/tiles/0/0/0?n=3`;
    expect((await send(url)).json()).toEqual([6, 0]);
  } finally {
    outer.close();
    await maps.close();
  }
});
