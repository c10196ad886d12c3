import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { covers } from '../../src/cache/purge.js';
import { parseBounds } from '../../src/geo/bounds.js';
import { exec, writeFiles } from '../support/needs.js';
import { CLI, startServer, until } from '../support/server.js';
import { ADMIN, GATED, RANDOM } from './udfs.js';

// Tile 2/2/1 spans 0 to 90 east, and its buffer is 90 / 64 = 1.406 degrees.
test.each([
  ['2,2,1', {}, true],
  ['2,2,1', { minZoom: 2, maxZoom: 2 }, true],
  ['2,2,1', { minZoom: 3 }, false],
  ['2,2,1', { maxZoom: 1 }, false],
  ['2,2,1', { bounds: '91.4,10,95,20' }, true],
  ['2,2,1', { bounds: '91.5,10,95,20' }, false],
  ['2,2,1', { bounds: '10,-5,20,-1.4' }, true],
  ['2,2,1', { bounds: '10,-5,20,-1.5' }, false],
  ['2,0,1', { bounds: '170,10,-170,20' }, true],
  ['2,3,1', { bounds: '170,10,-170,20' }, true],
  ['2,2,1', { bounds: '170,10,-170,20' }, false],
  ['2,0,1', { bounds: '179,10,179.5,20' }, true],
  ['2,2,0', { bounds: '10,89,20,90' }, true],
  ['all', { bounds: '0,0,1,1' }, true],
  ['all', { minZoom: 0 }, false],
  ['170,0,190,10', { bounds: '-175,5,-174,6' }, true],
  ['170,0,190,10', { bounds: '-165,5,-164,6' }, false],
])('%s under %j is purged: %s', (place, filters, expected) => {
  const purge = { name: 'a', ...filters, bounds: filters.bounds && parseBounds(filters.bounds) };
  expect(covers(purge, `a/${place}/hash.mvt`)).toBe(expected);
  expect(covers(purge, `ab/${place}/hash.mvt`)).toBe(false);
});

let server;
beforeAll(async () => {
  server = await startServer({ 'a.ts': RANDOM, 'gated.ts': GATED }, { env: ADMIN.env });
});
const state = async (tile) => (await server.get(`/udfs/a/run/tiles/${tile}.txt`)).headers['x-cache'];
const purge = (rest, options = {}) => server.get(`/admin/cache/${rest}`, { ...ADMIN.request, ...options });
const cli = (...args) => exec(process.execPath, [CLI, 'purge', ...args, '--dir', server.dir]);

test('the route drops what is chosen at both levels, and nothing else', async () => {
  const tiles = ['1/1/0', '2/2/1', '2/0/1'];
  await Promise.all(tiles.map(state));
  expect((await purge('a?minZoom=2&bounds=10,10,20,20')).json()).toEqual({ purged: 1 });
  expect(await Promise.all(tiles.map(state))).toEqual(['hit', 'miss', 'hit']);
  expect(await state('2/2/1')).toBe('hit');
});

test('what is not understood purges nothing', async () => {
  await state('0/0/0');
  const queries = ['minzoom=3', 'z=3', 'minZoom=', 'bounds=', 'maxZoom=25', 'minZoom=3&maxZoom=2'];
  for (const query of [...queries, 'minZoom=3&minZoom=0']) {
    expect((await purge(`a?${query}`)).status, query).toBe(400);
  }
  const headers = { ...ADMIN.request.headers, 'content-length': '2' };
  expect((await purge('a', { headers, body: '{}' })).status).toBe(400);
  expect((await purge('a', { headers: {} })).status).toBe(401);
  expect((await purge('absent')).status).toBe(404);
  expect(() => cli('a', '--zoom', '3..8')).toThrow(/such as 5 or 3-8/);
  expect(await state('0/0/0')).toBe('hit');
});

test('the command reaches a server through the file alone', async () => {
  await Promise.all(['5/0/0', '9/0/0'].map(state));
  expect(cli('a', '--zoom', '3-8')).toBe('Purged 1 entry of a from the disk cache.\n');
  await until(async () => (await state('5/0/0')) === 'miss');
  expect(await state('9/0/0')).toBe('hit');
});

test('a run in flight does not put its old result back', async () => {
  const path = `/udfs/gated.txt?dir=${server.dir}`;
  const old = server.get(path);
  await until(() => existsSync(join(server.dir, 'runs')));
  await purge('gated');
  writeFiles(server.dir, { open: '' });
  const { text } = await old;
  expect((await server.get(path)).text).not.toBe(text);
});
