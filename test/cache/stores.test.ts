import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createLogger } from '../../src/base/log.js';
import { loadSettings } from '../../src/base/settings/load.js';
import { packEntry, unpackEntry } from '../../src/cache/envelope.js';
import { Flights } from '../../src/cache/flights.js';
import { canonical } from '../../src/cache/key.js';
import { ResultCache } from '../../src/cache/result-cache.js';
import { packValue, unpackValue } from '../../src/cache/values.js';
import { GeoFrame, layers, Raster } from '../../src/library.js';
import { tempFolder } from '../support/needs.js';

const entryOf = (body) => ({
  kind: 'raster',
  format: 'png',
  gzipped: false,
  digest: 'd',
  files: {},
  udfs: {},
  createdAt: Date.now(),
  expiresAt: Date.now() + 600_000,
  body,
});
const any = () => true;

function cacheWith(cache) {
  const settings = loadSettings({ dir: tempFolder(), overrides: { cache }, env: {} });
  return { cache: new ResultCache(settings, createLogger(settings.log)), stateDir: settings.stateDir };
}

test('the file stays within its size, and drops the oldest entries', async () => {
  const { cache, stateDir } = cacheWith({ memorySize: 0, diskSize: '2MB' });
  const onDisk = () =>
    readdirSync(stateDir).reduce((sum, name) => sum + statSync(join(stateDir, name)).size, 0);
  for (let at = 0; at < 500; at++) {
    await cache.set(`k${at}`, entryOf(randomBytes(20_000)));
    await sleep(at % 5 === 0 ? 30 : 0);
    expect(onDisk()).toBeLessThan(2.1 * 2 ** 20);
  }
  expect(await cache.fromStore(['k0'], any)).toBeUndefined();
  expect((await cache.fromStore(['k450'], any)).body).toHaveLength(20_000);
  await cache.close();
});

test('memory stays within its size, and keeps what is used', async () => {
  const { cache } = cacheWith({ memorySize: '1MB', diskSize: 0 });
  for (let at = 0; at < 100; at++) {
    await cache.set(`k${at}`, entryOf(randomBytes(100_000)));
    expect(cache.fromMemory(['k0'], any)).toBeDefined();
  }
  expect(
    Array.from({ length: 100 }, (_, at) => cache.fromMemory([`k${at}`], any)).filter(Boolean),
  ).toHaveLength(10);
});

test('a small view does not keep its large buffer in memory', async () => {
  const { cache } = cacheWith({ diskSize: 0 });
  await cache.set('k', entryOf(new Uint8Array(1e6).fill(7).subarray(5, 8)));
  expect(new Uint8Array(cache.fromMemory(['k'], any).body.buffer)).toEqual(new Uint8Array([7, 7, 7]));
});

test('an envelope with any byte damaged or missing is a miss', () => {
  const entry = entryOf(Buffer.from('body'));
  const envelope = packEntry(entry);
  expect(unpackEntry(envelope)).toEqual(entry);
  for (let at = 0; at < envelope.length; at++) {
    const damaged = Buffer.from(envelope);
    damaged[at] ^= 4;
    expect([unpackEntry(damaged), unpackEntry(envelope.subarray(0, at))]).toEqual([undefined, undefined]);
  }
});

test('keys tell types apart, and ignore the order of names', () => {
  const values = [
    1,
    '1',
    1n,
    true,
    'true',
    null,
    'null',
    [1],
    ['1'],
    [[1]],
    { 0: 1 },
    new Date(1),
    'Date(1)',
  ];
  expect(new Set(values.map(canonical)).size).toBe(values.length);
  expect(canonical({ a: 1, b: { c: 2, d: 3 } })).toBe(canonical({ b: { d: 3, c: 2 }, a: 1 }));
});

test('shared work is aborted only when its last caller leaves', async () => {
  const flights = new Flights();
  const callers = [new AbortController(), new AbortController()];
  let shared;
  const work = (signal) => ((shared = signal), new Promise(() => {}));
  const results = callers.map(({ signal }) => flights.join('k', work, signal));
  callers[0].abort();
  await expect(results[0]).rejects.toThrow('has left');
  expect(shared.aborted).toBe(false);
  callers[1].abort();
  await expect(results[1]).rejects.toThrow('has left');
  expect(shared.aborted).toBe(true);
});

test('values come back as they went in, also nested', () => {
  const rows = [{ big: 2n ** 60n, day: new Date(5), geometry: { type: 'Point', coordinates: [1, 2] } }];
  const raster = Raster.from({ data: new Float32Array([1, NaN]), shape: [1, 2], bounds: [0, 0, 2, 1] });
  const back = unpackValue(
    packValue({ list: [GeoFrame.from(rows)], map: new Map([['r', raster]]), both: layers({ rows }) }),
  );
  expect(back.list[0].toRows()).toEqual(rows);
  expect(back.both.frames.get('rows').toRows()).toEqual(rows);
  expect(back.map.get('r')).toStrictEqual(raster);
  expect(() => packValue({ run() {} })).toThrow('cannot be stored');
});
