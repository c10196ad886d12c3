import { expect, test } from 'vitest';
import { searchStac } from '../../src/library.js';
import { stacQuery } from '../../src/sources/remote/stac-query.js';
import { asCall, serve } from '../support/loopback.js';

/** An API with `count` items, whose pages are linked by `method`. */
async function startApi(method, count, step = 100) {
  const searches = [];
  const { url } = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, url);
    const answer = (value) => response.end(JSON.stringify(value));
    if (pathname === '/v1') return answer({ links: [{ rel: 'search', href: `${url}/v1/search`, method }] });
    const body = String(Buffer.concat(await request.toArray()));
    const search = method === 'POST' ? JSON.parse(body) : Object.fromEntries(searchParams);
    searches.push(search);
    const from = Number(search.from ?? 0);
    const features = Array.from({ length: Math.min(100, count - from) }, (_, at) => ({
      id: `${from + at}`,
      assets: { red: { href: './red.tif' } },
      links: [{ rel: 'self', href: `${url}/items/${from + at}/item.json` }],
    }));
    searchParams.set('from', from + step);
    const next =
      method === 'POST'
        ? { href: 'search', method, merge: true, body: { from: from + step } }
        : { href: `?${searchParams}` };
    answer({ features, links: from + step < count ? [{ rel: 'next', ...next }] : [] });
  });
  return { url, api: `${url}/v1`, searches };
}

test.each(['GET', 'POST'])('%s pages are followed, each with the whole search', async (method) => {
  const { url, api, searches } = await startApi(method, 250);
  const items = await searchStac(api, { area: [170, 1, 190, 2], collections: 's2', datetime: '2024-02' });
  expect(items.map(({ id }) => Number(id))).toEqual([...Array(250).keys()]);
  expect(items[7].assets.red.href).toBe(`${url}/items/7/red.tif`);
  const datetime = '2024-02-01T00:00:00Z/2024-02-29T23:59:59.999Z';
  const lists =
    method === 'POST'
      ? { bbox: [170, 1, -170, 2], collections: ['s2'] }
      : { bbox: '170,1,-170,2', collections: 's2' };
  expect(searches).toMatchObject(Array(3).fill({ datetime, ...lists }));
});

test('too many items are an error, or with maxItems a warning', async () => {
  const { api } = await startApi('GET', 1001);
  await expect(searchStac(api)).rejects.toThrow('more than 1000 matching items');
  const logs = [];
  const search = (maxItems) =>
    asCall({ allow: [api], log: (_, text) => logs.push(text) }, () => searchStac(api, { maxItems }));
  expect(await search(1001)).toHaveLength(1001);
  expect(await search(100)).toHaveLength(100);
  expect(logs).toEqual([expect.stringContaining('more than 100 matching')]);
});

test('pages that go round, a web page and an API that is not allowed are errors', async () => {
  const { api } = await startApi('GET', 500, 0);
  await expect(searchStac(api)).rejects.toThrow('without new items');
  await expect(searchStac((await serve((_, response) => response.end('<p>'))).url)).rejects.toThrow('JSON');
  await expect(asCall({}, () => searchStac(api))).rejects.toThrow(`allow: ["${api}"]`);
});

test('times are sent as RFC 3339, and wrong ones are refused', () => {
  const sent = (datetime) => stacQuery({ datetime }, 'GET').datetime;
  expect(sent('2024/..')).toBe('2024-01-01T00:00:00Z/..');
  expect(sent([null, '2023-12-31'])).toBe('../2023-12-31T23:59:59.999Z');
  expect(sent('2024-06-01T12:00+02:00')).toBe('2024-06-01T10:00:00Z');
  for (const wrong of ['2023-02-29', 'June', '2024/2023']) expect(() => sent(wrong)).toThrow('datetime');
});

const answering = (pages) =>
  serve(async (request, response) => {
    request.body = String(Buffer.concat(await request.toArray()));
    const page = pages[request.url.split('?')[0]];
    if (typeof page === 'string') response.writeHead(301, { location: page }).end();
    else response.end(JSON.stringify(page));
  });

test('a search keeps its conditions through a redirect, and each page merges into the first', async () => {
  const next = (href, body) => ({
    features: [],
    links: [{ rel: 'next', href, method: 'POST', merge: true, body }],
  });
  const { url, requests } = await answering({
    '/search': '/moved',
    '/moved': next('/second', { token: 'a' }),
    '/second': next('/third', { page: 3 }),
    '/third': { features: [] },
  });
  const query = { cloud: { lt: 10 } };
  await searchStac(`${url}/search`, { query });
  expect(requests.map(({ body }) => JSON.parse(body))).toEqual(
    [{}, {}, { token: 'a' }, { page: 3 }].map((more) => ({ query, limit: 100, ...more })),
  );
});

test("a collection is searched by its own JSON link, with the address's key", async () => {
  const links = [
    { rel: 'search', href: '/search' },
    { rel: 'items', href: '/page', type: 'text/html' },
    { rel: 'items', href: '/s2/items', type: 'application/geo+json' },
  ];
  const features = [{ id: 'a' }, { id: 'b' }];
  const { url, requests } = await answering({
    '/s2': { type: 'Collection', links },
    '/s2/items': { features },
  });
  expect(await searchStac(`${url}/s2?key=1`)).toMatchObject(features);
  expect(requests[1].url).toBe('/s2/items?key=1&limit=100');
  await expect(searchStac(`${url}/s2?key=1`, { ids: 'a' })).rejects.toThrow('ignores ids');
  expect(await searchStac(`${url}/s2?key=1`, { ids: [] })).toEqual([]);
});

test('an extension that the API does not list gets one warning', async () => {
  const conformsTo = ['https://api.stacspec.org/v1.0.0/item-search#sort'];
  const links = [{ rel: 'search', href: '/search' }];
  const { url } = await answering({ '/': { conformsTo, links }, '/search': { features: [] } });
  const logs = [];
  const search = () => searchStac(url, { sortBy: 'id', filter: { op: 'isNull', args: [] } });
  await asCall({ allow: [url], log: (_, text) => logs.push(text) }, () => search().then(search));
  expect(logs).toEqual([expect.stringContaining('extension for filter')]);
});
