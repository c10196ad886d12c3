import fc from 'fast-check';
import { expect, test } from 'vitest';
import { damagedText } from '../support/fuzz.js';
import { startServer, udfFile } from '../support/server.js';

const PATHS = [
  '/udfs/dots/run/tiles/3/4/3@2x.mvt',
  '/udfs/dots/run/tiles/0/0/0',
  '/udfs/dots/run/file.csv',
  '/udfs/dots.geojson',
  ...['', '/tilejson.json', '/style.json', '/wmts.xml'].map((tail) => `/udfs/dots${tail}`),
  '/viewer/summary/dots',
  '/viewer/main.js',
  '/docs/dots',
  '/share/abc/udfs',
  '/admin/cache/dots',
];
const QUERIES = [
  '',
  'n=1&list=1,2',
  'bounds=-10,-10,10,10&format=json',
  'bbox=[170,0,-170,5]',
  'cache_max_age=15m&dtype_out_vector=csv',
  'day=2024-03-31&list=[1]',
];

const escaped = (text) =>
  Buffer.from(text)
    .toString('latin1')
    .replace(/[^!-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`);

test('no address or query gets a 500', async () => {
  const server = await startServer({
    'dots.ts': udfFile(`{
      params: { n: z.number().default(0), list: z.array(z.int()).optional(), day: z.date().optional() },
      run: ({ params }) => [{ lon: 1, lat: 2, n: params.n }],
    }`),
  });
  const address = fc.oneof(
    fc.tuple(damagedText(PATHS.map((path) => path.slice(1))), fc.constantFrom(...QUERIES)),
    fc.tuple(fc.constantFrom(...PATHS.map((path) => path.slice(1))), damagedText(QUERIES)),
  );
  const [statuses, failures] = [new Set(), []];
  for (const [path, query] of fc.sample(address, { seed: 7, numRuns: 1200 })) {
    const target = `/${escaped(path)}?${escaped(query)}`;
    const { status, text } = await server.get(target);
    statuses.add(status);
    if (status >= 500) failures.push(`${target}: ${text}`);
  }
  expect(failures).toEqual([]);
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 404]));
});
