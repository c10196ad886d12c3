// samples/cache-v1 holds what a server stored for the calls below, and a purge of places at zoom 2.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { decodeTile } from '../support/mvt.js';
import { tempFolder, testWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { startServer } from '../support/server.js';

const SAMPLE = join(import.meta.dirname, 'samples/cache-v1');

function sampleFolder() {
  const dir = tempFolder();
  cpSync(join(SAMPLE, 'udfs'), dir, { recursive: true });
  return dir;
}

async function expectAllServed(options, dir) {
  const startedAt = Date.now();
  const server = await startServer(dir, options);
  const hit = async (path) => {
    const answer = await server.get(`/udfs/${path}`);
    expect([path, answer.headers['x-cache']]).toEqual([path, 'hit']);
    return answer;
  };
  const names = ({ body }) => decodeTile(body).udf.map(({ properties }) => properties.name);
  expect(names(await hit('places/run/tiles/0/0/0.mvt'))).toEqual(['Paris', 'Lima']);
  expect(names(await hit('places/run/tiles/0/0/0.mvt?skip=Paris'))).toEqual(['Lima']);
  expect((await hit('places/run/tiles/1/1/1.mvt')).status).toBe(204);
  expect((await hit('places.json?bounds=0,40,10,50')).json()).toMatchObject([{ name: 'Paris' }]);
  const pixels = await sharp((await hit('red/run/tiles/0/0/0@2x.png')).body)
    .raw()
    .toBuffer();
  expect([pixels.length, ...pixels.subarray(0, 4)]).toEqual([512 * 512 * 4, 200, 0, 0, 255]);
  expect((await server.get('/udfs/places/run/tiles/2/2/1.mvt')).headers['x-cache']).toBe('miss');

  const { madeAt, ...values } = (await server.get('/udfs/values.json')).json();
  expect(madeAt).toBeLessThan(startedAt);
  const geometry = {
    type: 'Polygon',
    coordinates: [
      [
        [0, 0],
        [2, 0],
        [2, 1],
        [0, 0],
      ],
    ],
  };
  expect(values).toMatchObject({
    frame: { features: [{ id: 7, properties: { n: 1.5, s: 'é' }, geometry }] },
    raster: { data: [-9, 300], shown: [false, true], shape: [1, 1, 2], bounds: [0, 0, 2, 1] },
    big: '1152921504606846976',
    called: ['Paris', 'Lima'],
  });
  expect(server.log()).not.toMatch(/"level":"(warn|error)"/);
  await server.stop();
}

test('a cache file of format 1 is served', async () => {
  const dir = sampleFolder();
  cpSync(join(SAMPLE, 'cache.sqlite'), join(dir, '.tilefn/cache.sqlite'));
  await expectAllServed({}, dir);
});

testWith('redis')('a Redis with entries of format 1 is served', async () => {
  const { url } = await startRedis();
  const client = new Redis(url);
  const { entries, purges } = JSON.parse(readFileSync(join(SAMPLE, 'redis.json'), 'utf8'));
  for (const [key, value] of Object.entries(entries)) await client.set(key, Buffer.from(value, 'base64'));
  for (const line of purges) await client.zadd('tilefn:purges:v1', parseInt(line), line);
  await client.quit();
  await expectAllServed({ env: { TILEFN_REDIS_URL: url } }, sampleFolder());
});
