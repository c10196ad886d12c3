import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { readVector } from '../../src/library.js';
import { findSidecar, findSource, withSource } from '../../src/sources/open.js';
import { exchange } from '../../src/sources/remote/fetch.js';
import { remote, setRemoteSettings } from '../../src/sources/remote/settings.js';
import { currentScope } from '../../src/sources/scope.js';
import { asCall, sendRange, serve } from '../support/loopback.js';

const noise = (seed, outputLength = 600_000) =>
  createHash('shake128', { outputLength }).update(seed).digest();
const [OLD, NEW] = [noise('old'), noise('new')];
const readAll = (url) => withSource(url, (source) => source.read(0, source.size));
const fetchAllowed = (url, init) =>
  exchange(new URL(url), { ...init, allow: currentScope().allow }, async (response) => response);
const serveFile = (bytes = OLD) =>
  serve((request, response) => sendRange(request, response, bytes, { etag: '"1"' }));
const skipSeconds = (seconds) =>
  vi.spyOn(performance, 'now').mockReturnValue(performance.now() + seconds * 1000);

afterEach(() => {
  setRemoteSettings({});
  vi.restoreAllMocks();
});

test.each(
  Object.entries({
    'serves ranges': (request, response) => sendRange(request, response, OLD),
    'caps ranges': (request, response) => sendRange(request, response, OLD, {}, 10_000),
    'ignores Range': (_, response) => response.end(OLD),
    'always gzips': (_, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(OLD)),
    'serves ranges of gzip': (request, response) =>
      sendRange(request, response, gzipSync(OLD), { 'content-encoding': 'gzip' }),
    'stops serving ranges': (request, response, count) =>
      count === 1 ? sendRange(request, response, OLD) : response.end(OLD),
    'states a size that is too small': (request, response) =>
      request.headers.range
        ? response.writeHead(206, { 'content-range': 'bytes 0-16383/16000' }).end(OLD.subarray(0, 16_384))
        : response.end(OLD),
    'has weak ETags': (request, response) => sendRange(request, response, OLD, { etag: 'W/"1"' }),
    'is busy at first': (request, response, count) =>
      count < 3 ? response.writeHead(503).end() : sendRange(request, response, OLD),
    'breaks off in a body': (request, response, count) => {
      if (count === 2)
        response.end = (bytes) => response.write(bytes.subarray(0, 99), () => response.destroy());
      sendRange(request, response, OLD);
    },
  }),
)('a server that %s gives the right bytes, without HEAD', async (_, handler) => {
  const { url, requests } = await serve(handler);
  const source = await findSource(`${url}/a.bin`);
  expect(source.size).toBe(OLD.length);
  for (const [offset, length] of [
    [300_001, 70_000],
    [5, 20_000],
    [599_990, 99],
    [700_000, 5],
    [0, 600_000],
  ]) {
    expect((await source.read(offset, length)).equals(OLD.subarray(offset, offset + length))).toBe(true);
  }
  expect(requests.filter(({ method }) => method !== 'GET')).toEqual([]);
});

test.each([0, 1, 9_000_001])('a file of %i bytes is read whole', async (size) => {
  const bytes = noise('whole', size);
  expect((await readAll((await serveFile(bytes)).url)).equals(bytes)).toBe(true);
});

test('reads of one tick merge, and the cache is used and bounded', async () => {
  const { url, requests } = await serveFile();
  const [source] = await Promise.all([findSource(url), findSource(url)]);
  const read = () =>
    Promise.all([120_000, 100_000, 140_000, 500_000].map((offset) => source.read(offset, 100)));
  await read();
  await read();
  expect(requests.map(({ headers }) => headers.range).sort()).toEqual([
    'bytes=0-16383',
    'bytes=491520-507903',
    'bytes=98304-147455',
  ]);
  setRemoteSettings({ cacheSize: 50_000 });
  expect((await readAll(url)).equals(OLD)).toBe(true);
  expect(remote.blocks.size).toBe(3);
});

test.each([
  ['ETag', { etag: '"1"' }, { etag: '"2"' }, NEW],
  [
    'Last-Modified',
    { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' },
    { 'last-modified': 'Mon, 01 Jan 2024 00:00:09 GMT' },
    NEW,
  ],
  ['size', {}, {}, NEW.subarray(1)],
])('a changed %s never mixes old and new blocks', async (_, before, after, changed) => {
  const { url } = await serve((request, response, count) =>
    sendRange(request, response, ...(count === 1 ? [OLD, before] : [changed, after])),
  );
  expect((await readAll(url)).equals(changed)).toBe(true);
});

test.each([true, false])('a file is asked about again after some seconds (ranges: %s)', async (ranges) => {
  let [bytes, etag] = [OLD, '"1"'];
  const { url, requests } = await serve((request, response) =>
    ranges ? sendRange(request, response, bytes, { etag }) : response.writeHead(200, { etag }).end(bytes),
  );
  skipSeconds(0);
  const first = await findSource(url);
  await findSource(url);
  expect(requests).toHaveLength(1);
  skipSeconds(6);
  expect(await findSource(url)).toBe(first);
  expect(requests).toHaveLength(2);
  [bytes, etag] = [NEW, '"2"'];
  skipSeconds(6);
  expect((await readAll(url)).equals(NEW)).toBe(true);
});

test("one caller's abort does not spoil a shared request", async () => {
  const controller = new AbortController();
  const { url, requests } = await serve(async (request, response, count) => {
    if (count === 2) {
      controller.abort(new Error('gone'));
      await leaving;
    }
    sendRange(request, response, OLD);
  });
  const leaving = asCall({ allow: [url], signal: controller.signal }, () => readAll(url)).catch(
    (error) => error,
  );
  expect((await asCall({ allow: [url] }, () => readAll(url))).equals(OLD)).toBe(true);
  expect((await leaving).message).toBe('gone');
  expect(requests).toHaveLength(2);
});

test.each([() => {}, (_, response) => response.write('a')])('a silent server times out', async (handler) => {
  setRemoteSettings({ timeout: 0.1, maxRetries: 0 });
  await expect(readAll((await serve(handler)).url)).rejects.toThrow('sent nothing for 0.1 s');
});

test('retries end, and a POST has none', async () => {
  setRemoteSettings({ maxRetries: 1 });
  const { url, requests } = await serve((_, response) => response.writeHead(503).end());
  await expect(findSource(url)).rejects.toThrow('503 Service Unavailable');
  expect((await fetchAllowed(url, { method: 'POST' })).status).toBe(503);
  expect(requests.map(({ method }) => method)).toEqual(['GET', 'GET', 'POST']);
});

test('the query and userinfo reach the server and sidecars, but no message', async () => {
  const files = {
    '/a.geojson': '{"type":"Point","coordinates":[1,2]}',
    '/a.prj': 'prj',
    '/bad.geojson': '{',
  };
  const { url } = await serve(({ url: asked, headers }, response) => {
    const [path, query] = asked.split('?');
    const isKnown = query === 'key=SECRET' && headers.authorization === `Basic ${btoa('me:SECRET@')}`;
    response.writeHead(!isKnown ? 403 : files[path] ? 200 : 404).end(files[path] ?? asked);
  });
  const at = (path) => `${url.replace('//', '//me:SECRET%40@')}${path}?key=SECRET`;
  expect((await readVector(at('/a.geojson'))).length).toBe(1);
  const source = await findSource(at('/a.geojson'));
  expect(source.name).toBe(`${url}/a.geojson`);
  expect(source.location).not.toContain('SECRET');
  expect((await findSidecar(source, `${url}/a.prj`)).size).toBe(3);
  expect(await findSidecar(source, `${url}/a.cpg`)).toBeUndefined();
  for (const [read, words] of [
    [() => readVector(at('/none')), '404'],
    [() => readVector(at('/bad.geojson')), 'bad.geojson'],
    [() => findSource(`${at('/a.prj')}2`), '403'],
    [() => asCall({}, () => readVector(at('/a.geojson'))), 'sources.allow'],
    [() => readVector('https://me:SECRET@/'), 'not a valid'],
    [() => readVector('ftp://me:SECRET@host/a'), 'not ftp://'],
  ]) {
    const { stack } = await read().catch((error) => error);
    expect(stack).toContain(words);
    expect(stack).not.toContain('SECRET');
  }
});

test('each redirect is judged, and secrets stay with their server', async () => {
  const other = await serveFile();
  const { url } = await serve((request, response) =>
    response
      .writeHead(302, { location: request.url === '/loop' ? '/loop' : `${other.url}/data/b?sig=1` })
      .end(),
  );
  const init = { headers: { authorization: 'secret', 'x-api-key': 'secret' } };
  await asCall({ allow: [url, other.url] }, () => fetchAllowed(url, init).then((it) => it.arrayBuffer()));
  expect(JSON.stringify(other.requests[0].headers)).not.toContain('secret');
  expect((await asCall({ allow: [url, other.url] }, () => readAll(url))).equals(OLD)).toBe(true);
  other.requests.length = 0;
  await expect(asCall({ allow: [url] }, () => readAll(url))).rejects.toThrow(`allow: ["${other.url}/data/"]`);
  expect(other.requests).toEqual([]);
  await expect(readAll(`${url}/loop`)).rejects.toThrow('redirects more than 10 times');
});
