import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { send, startServer, udfFile, until } from '../support/server.js';

let server, client;
async function connect(path, headers = {}) {
  const made = new Client({ name: 'test', version: '1' });
  await made.connect(
    new StreamableHTTPClientTransport(new URL(server.url + path), { requestInit: { headers } }),
  );
  return made;
}
const call = (name, given = {}) => client.callTool({ name, arguments: given });
const namesFor = async (caller) => (await caller.listTools()).tools.map(({ name }) => name);

beforeAll(async () => {
  const files = {
    'rows.ts': udfFile(`{ description: 'Counts.', params: { count: z.number(), pad: z.number().default(0) },
      run: ({ params }) => Array.from({ length: params.count }, (_, n) => ({ n, text: 'x'.repeat(params.pad) })) }`),
    'line.ts': udfFile(`() => ({ type: 'Feature', properties: { a: 1 },
      geometry: { type: 'LineString', coordinates: Array.from({ length: 1001 }, (_, n) => [n / 100, 5]) } })`),
    'grey.ts': udfFile(
      `() => ({ data: new Uint8Array(2048 * 64).fill(90), shape: [64, 2048], bounds: [0, 0, 32, 1] })`,
    ),
    'a.b.ts': udfFile('({ bounds }) => ({ given: String(bounds) })'),
    'guarded.ts': udfFile(`{ access: 'token', run: () => 'inside' }`),
    'inner.ts': udfFile(`{ hidden: true, run({ secrets }) { throw new Error('Refused ' + secrets.KEY); } }`),
    'outer.ts': udfFile(`() => run('inner')`),
    'waits.ts': udfFile(`({ signal, log }) => new Promise((end) => {
      log('began waiting'); signal.onabort = () => end(log('was aborted')); })`),
  };
  server = await startServer(files, {
    env: { TILEFN_ADMIN_TOKEN: 'admin-token', TILEFN_SECRET_KEY: 'key-12345' },
  });
  client = await connect('/mcp');
});

test('each visible UDF is a tool', async () => {
  const { tools } = await client.listTools();
  const dotted = expect.stringMatching(/^a_b_\w{8}$/);
  expect(tools.map(({ name }) => name)).toEqual([dotted, 'grey', 'line', 'outer', 'rows', 'waits']);
  expect(tools[4]).toMatchObject({
    description: 'Counts.',
    inputSchema: {
      required: ['count'],
      properties: { count: { type: 'number' }, bounds: { type: 'array' } },
    },
  });
  expect((await call(tools[0].name, { bounds: [1, 2, 3, 4] })).content[0].text).toBe('{"given":"1,2,3,4"}');
});

test('tables are cut by rows and bytes, with a URL for the whole', async () => {
  expect((await call('rows', { count: 1 })).structuredContent).toMatchObject({
    truncated: false,
    rows: [{ n: 0 }],
  });
  const { structuredContent: cut, content } = await call('rows', { count: 250 });
  expect(JSON.parse(content[0].text)).toEqual(cut);
  expect(cut.note).toContain('100 of 250 rows');
  expect((await send(cut.url)).json()).toHaveLength(250);
  expect((await call('rows', { count: 9, pad: 15_000 })).structuredContent.rows).toHaveLength(2);
});

test('a large geometry gives way to its box', async () => {
  expect((await call('line')).structuredContent.rows).toEqual([
    { a: 1, geometry: { type: 'LineString', bbox: [0, 5, 10, 5], omitted: true } },
  ]);
});

test('a raster is an image of a bounded size', async () => {
  const [image] = (await call('grey')).content;
  const { data, info } = await sharp(Buffer.from(image.data, 'base64'))
    .raw()
    .toBuffer({ resolveWithObject: true });
  expect([image.mimeType, info.width, info.height, data[0]]).toEqual(['image/png', 1024, 32, 90]);
});

test('failures are tool errors, without secrets or unseen names', async () => {
  const { isError, content } = await call('outer');
  expect(isError).toBe(true);
  expect(content[0].text).toContain('Refused [masked]');
  expect(content[0].text).not.toContain('inner');
  expect((await call('rows')).content[0].text).toContain('count is required');
});

test('tokens decide what is a tool', async () => {
  for (const name of ['guarded', 'inner', 'absent'])
    await expect(call(name)).rejects.toThrow('There is no tool');
  const headers = { authorization: 'Bearer admin-token' };
  const { token } = (
    await server.get('/admin/tokens', { method: 'POST', headers, json: { udfs: ['guarded'] } })
  ).json();
  const shared = await connect(`/share/${token}/mcp`);
  expect(await namesFor(shared)).toEqual(['guarded']);
  expect((await shared.callTool({ name: 'guarded' })).content[0].text).toBe('inside');
  expect(await namesFor(await connect('/mcp', { authorization: `Bearer ${token}` }))).toContain('guarded');
});

test('a cancelled request aborts the call', async () => {
  const cancel = new AbortController();
  const pending = client.callTool({ name: 'waits' }, undefined, { signal: cancel.signal });
  await until(() => server.log().includes('began waiting'));
  cancel.abort();
  await expect(pending).rejects.toThrow();
  await until(() => server.log().includes('was aborted'));
});

test('only POST is served, with the usual headers', async () => {
  for (const method of ['GET', 'DELETE']) expect((await server.get('/mcp', { method })).status).toBe(405);
  const { headers } = await server.get('/mcp', {
    method: 'POST',
    headers: { accept: 'application/json, text/event-stream' },
    json: { jsonrpc: '2.0', id: 1, method: 'ping' },
  });
  expect(headers).toMatchObject({ 'access-control-allow-origin': '*', 'cache-control': 'no-store' });
});

const PING = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' });
test.each([
  ['a batch', `[${PING}]`, {}, -32600, /Batches/],
  ['broken JSON', PING.slice(0, -1), {}, -32700, /JSON/],
  ['an unknown version', PING, { 'mcp-protocol-version': '1999-01-01' }, -32000, /version/],
])('%s gets a JSON-RPC error', async (_, body, more, code, message) => {
  const headers = {
    accept: 'application/json, text/event-stream',
    'content-type': 'application/json',
    ...more,
  };
  const response = await server.get('/mcp', { method: 'POST', headers, body });
  expect(response.status).toBe(400);
  expect(response.json()).toMatchObject({
    jsonrpc: '2.0',
    error: { code, message: expect.stringMatching(message) },
  });
});

test('an argument that is nested too deep is a tool error with its name', async () => {
  const { isError, content } = await call('rows', { count: JSON.parse('['.repeat(65) + ']'.repeat(65)) });
  expect([isError, content[0].text]).toEqual([true, expect.stringMatching(/count is nested/)]);
});
