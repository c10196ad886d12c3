import { inspect } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { startServer, udfFile } from '../support/server.js';

const day = (text) => new Date(text);
const SCHEMAS = {
  num: 'z.number().min(-5)',
  int: 'z.int()',
  text: 'z.string()',
  flag: 'z.boolean()',
  kind: `z.enum(['a', 'b'])`,
  level: `z.literal([1, 2, 'top'])`,
  nums: 'z.array(z.number())',
  texts: 'z.array(z.string())',
  kinds: `z.array(z.enum(['a', 'b']))`,
  pair: 'z.tuple([z.string(), z.number()])',
  obj: 'z.object({ at: z.date(), n: z.number().default(1) })',
  rec: 'z.record(z.string(), z.number())',
  shape: `z.discriminatedUnion('is', [z.object({ is: z.literal('n'), v: z.number() }), z.object({ is: z.literal('t'), v: z.string(), at: z.date() })])`,
  date: 'z.date()',
  iso: 'z.iso.date()',
  big: 'z.bigint().min(0n)',
  maybe: 'z.number().nullable()',
  either: `z.union([z.number(), z.literal('auto')])`,
  cnum: 'z.coerce.number()',
  cflag: 'z.coerce.boolean()',
  cdate: 'z.coerce.date()',
  sflag: 'z.stringbool()',
  split: `z.string().transform((text) => text.split('|'))`,
  pre: `z.preprocess((text) => text.split(','), z.array(z.string()))`,
  even: `z.number().refine(async (n) => n % 2 === 0, 'Must be even')`,
  named: `z.number().meta({ id: 'Named' })`,
  nameds: `z.array(z.date().meta({ id: 'Day' }))`,
  any: 'z.any()',
  tree: 'z.array(z.json())',
};
const DEFAULTS = `{
  minMagnitude: z.number().default(2.5), kind: z.enum(['a', 'b']).default('b'), on: z.boolean().default(true),
  at: z.date().default(new Date('2020-01-02')), big: z.bigint().default(9007199254740993n),
  list: z.array(z.int()).default([1]), none: z.number().nullable().default(null), low: z.number().min(1).default(0),
  after: z.string().transform((text) => text.length).default(7), before: z.string().default('abc').transform((text) => text.length),
  mixed: z.union([z.number(), z.string()]).default('5'), sflag: z.stringbool().default(false), caught: z.number().max(1).catch(1),
}`;
const show = (value) => inspect(value, { depth: 9 });
const echo = (params) =>
  udfFile(
    `{ params: ${params}, run: ({ params }) => inspect(params, { depth: 9 }) }`,
    `import { inspect } from 'node:util';`,
  );

let server;
beforeAll(async () => {
  const all = Object.entries(SCHEMAS).map(([name, schema]) => `${name}: ${schema}.optional()`);
  server = await startServer({
    'echo.ts': echo(`{ ${all.join(', ')} }`),
    'defaults.ts': echo(DEFAULTS),
    'needs.ts': echo('{ year: z.int() }'),
    'now.ts': echo('{ n: z.number().default(() => Math.random()) }'),
  });
});
const post = (json, query = '') => server.get(`/udfs/echo/run/file${query}`, { method: 'POST', json });

test.each([
  ['num=-1.5e0', { num: -1.5 }],
  ['num=1&num=1', { num: 1 }],
  ['num=&kind=&date=', {}],
  ['int=7', { int: 7 }],
  ['text=007', { text: '007' }],
  ['text=', { text: '' }],
  ['text=%5B1%5D+%C3%A9', { text: '[1] é' }],
  ...['false', '0', 'no', 'OFF'].map((text) => [`flag=${text}&cflag=${text}`, { flag: false, cflag: false }]),
  ...['=true', '=1', '=yes', '=on', ''].map((text) => [`flag${text}`, { flag: true }]),
  ['kind=b&level=2', { kind: 'b', level: 2 }],
  ['level=top', { level: 'top' }],
  ...['nums=1&nums=2', 'nums=[1,2]', 'nums=1,2'].map((query) => [query, { nums: [1, 2] }]),
  ['nums=', { nums: [] }],
  ['texts=a,b', { texts: ['a,b'] }],
  ['texts=["a","b"]', { texts: ['a', 'b'] }],
  ['kinds=a,b', { kinds: ['a', 'b'] }],
  ['pair=7&pair=7', { pair: ['7', 7] }],
  ['obj={"at":"2024-03-31"}', { obj: { at: day('2024-03-31'), n: 1 } }],
  ['rec={"a":"1"}', { rec: { a: 1 } }],
  ['shape={"is":"t","v":"5","at":"2024-03-31"}', { shape: { is: 't', v: '5', at: day('2024-03-31') } }],
  ['date=2024-03-31T12:00', { date: day('2024-03-31T12:00Z') }],
  ['date=2024-03-31T12:00+02:00', { date: day('2024-03-31T10:00Z') }],
  ['iso=2024-03-31', { iso: '2024-03-31' }],
  ['big=9007199254740993', { big: 9007199254740993n }],
  ['maybe=null&either=auto', { maybe: null, either: 'auto' }],
  ['maybe=3&either=4', { maybe: 3, either: 4 }],
  ['cnum=3&cdate=2024-03-31&sflag=no', { cnum: 3, cdate: day('2024-03-31'), sflag: false }],
  ['split=a|b&pre=a,b&even=2', { split: ['a', 'b'], pre: ['a', 'b'], even: 2 }],
  ['named=2&nameds=2024-03-31', { named: 2, nameds: [day('2024-03-31')] }],
  ['tree=[{"a":[1,"2"]}]', { tree: [{ a: [1, '2'] }] }],
  ['any=5', { any: '5' }],
  ['_=1&access_token=x&__proto__=1&constructor=2', {}],
])('the query %s is converted', async (query, params) => {
  expect((await server.get(`/udfs/echo/run/file?${query}`)).text).toBe(show(params));
});

test.each([
  ['num=abc', /must be a number, not "abc"/],
  ['num=0x10', /must be a number/],
  ['num=1e999', /must be a number/],
  ['num=-6', /-5/],
  ['num=1&num=2', /takes one value/],
  ['int=1.5', /int/],
  ['flag=maybe', /true or false/],
  ['kind=c', /a or b/],
  ['level=3', /1 or 2 or top/],
  ['nums=1,x', /each item a number/],
  ['pair=a&pair=b', /text, then a number/],
  ['obj={', /JSON object/],
  ['obj={"at":"soon"}', /obj\.at/],
  ['date=2023-02-30', /a date such as/],
  ['date=01/02/2023', /a date such as/],
  ['big=1.5', /whole number/],
  ['either=x', /a number or auto/],
  ['even=3', /Must be even/],
])('the query %s is a 400 that names the param', async (query, detail) => {
  const answer = await server.get(`/udfs/echo/run/file?${query}`);
  expect(answer.status).toBe(400);
  expect(answer.json()).toMatchObject({ detail: expect.stringMatching(detail), param: query.split('=')[0] });
});

test('a POST body keeps JSON types, is converted where JSON has none, and wins over the query', async () => {
  const body = { num: 2, flag: 0, nums: [1, '2'], date: '2024-03-31', big: 5, maybe: null, any: { a: [1] } };
  const params = {
    num: 2,
    int: 3,
    flag: false,
    nums: [1, 2],
    date: day('2024-03-31'),
    big: 5n,
    maybe: null,
    any: { a: [1] },
  };
  expect((await post(body, '?num=1&int=3')).text).toBe(show(params));
});

test.each([
  { num: null },
  { num: [1] },
  { text: 5 },
  { big: 2 ** 60 },
  { nums: [{ toString: 1 }, 'x'] },
  { format: { toString: 1 } },
])('the body %j is a 400', async (body) => {
  const answer = await post(body);
  expect([answer.status, answer.json().param]).toEqual([400, Object.keys(body)[0]]);
});

test('a deeply nested value is a 400', async () => {
  const body = `{"any":${'['.repeat(20_000)}${']'.repeat(20_000)}}`;
  const answer = await server.get('/udfs/echo/run/file', { method: 'POST', body });
  expect([answer.status, answer.json().detail]).toEqual([400, expect.stringMatching(/nested/)]);
});

test('defaults of every kind are filled in', async () => {
  const params = {
    minMagnitude: 2.5,
    kind: 'b',
    on: true,
    at: day('2020-01-02'),
    big: 9007199254740993n,
    list: [1],
    none: null,
    low: 0,
    after: 7,
    before: 3,
    mixed: '5',
    sflag: false,
    caught: 1,
  };
  expect((await server.get('/udfs/defaults/run/tiles/0/0/0')).text).toBe(show(params));
});

test('a default from a function is read once', async () => {
  const read = async () => (await server.get('/udfs/now.txt?cache_max_age=0')).text;
  const first = await read();
  expect(first).toMatch(/n: \d/);
  expect(await read()).toBe(first);
});

test('a missing required param is named', async () => {
  expect((await server.get('/udfs/needs.txt')).json()).toMatchObject({ status: 400, param: 'year' });
});

test.each([
  ['min_magnitude', 'minMagnitude'],
  ['minMagnitdue', 'minMagnitude'],
  ['minMagntude', 'minMagnitude'],
  ['Kind', 'kind'],
  ['cacheMaxAge', 'cache_max_age'],
])('%s is refused as a misspelling of %s', async (typed, meant) => {
  const { status, detail } = (await server.get(`/udfs/defaults.txt?${typed}=1`)).json();
  expect([status, detail]).toEqual([400, expect.stringContaining(`Did you mean "${meant}"?`)]);
});

test('short names one edit apart are different words', async () => {
  expect((await server.get('/udfs/defaults.txt?row=1&find=2&v=3')).status).toBe(200);
});
