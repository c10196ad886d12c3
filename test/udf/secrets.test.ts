import { readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { tempFolder } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';

const ODD = 'p@ss "wo/rd"+9';
const ADMIN = 'admin-0123456789';
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const named = (body) =>
  udfFile(`{ params: { name: z.string() }, run: async ({ secrets, log, params: { name } }) => ${body} }`);

let server;
const run = (udf, name = '') => server.get(`/udfs/${udf}/run/file?name=${encodeURIComponent(name)}`);
beforeAll(async () => {
  const dir = tempFolder({
    'tilefn.yaml': 'secretsDir: vault',
    'vault/..1/B': 'mounted-one\n',
    'vault/..2/B': 'mounted-two\n',
    'vault/A': 'mounted-a',
    'vault/rows.csv': 'a\n1\n',
    'get.ts': named('secrets[name]'),
    'has.ts': named('String(name in secrets)'),
    'whole.ts': named('(log(secrets), { secrets, copy: { ...secrets } })'),
    'bare.ts': named('secrets'),
    'read.ts': named('readVector(name)'),
    'query.ts': named('sql`FROM read_csv(${name})`'),
    'env.ts': named('JSON.stringify(process.env)'),
    'memo.ts': named('{ const key = secrets.A; return String(await cache(() => key.length)()); }'),
    'state.ts': udfFile('{ setup: ({ secrets }) => secrets.B + " " + secrets.C, run: ({ state }) => state }'),
    'leak.ts': named(`{
      const value = secrets.A;
      const text = [value, encodeURIComponent(value), JSON.stringify(value), btoa(value), name].join(' | ');
      log(text); process.stdout.write('raw ' + text + '\\n'); throw new Error(text);
    }`),
  });
  writeFileSync(
    join(dir, '.env'),
    utf16('C="from env"\r\n  # note\r\nA=env-a\r\nB=env-b\r\nexport D=fourth\r\n'),
  );
  symlinkSync('..1', join(dir, 'vault/..data'));
  symlinkSync('..data/B', join(dir, 'vault/B'));
  server = await startServer(dir, {
    args: ['--watch'],
    env: { TILEFN_SECRET_A: ODD, TILEFN_ADMIN_TOKEN: ADMIN },
  });
});

test('a variable wins over a mounted file, and that over .env', async () => {
  const values = await Promise.all(['A', 'B', 'C', 'D'].map(async (name) => (await run('get', name)).text));
  expect(values).toEqual([ODD, 'mounted-one', 'from env', 'fourth']);
});

test('a missing secret names the fix, and can be tested for', async () => {
  expect((await run('get', 'NONE')).json().detail).toContain('TILEFN_SECRET_NONE');
  for (const name of ['NONE', '../tilefn.yaml']) expect((await run('has', name)).text).toBe('false');
  expect((await run('has', 'B')).text).toBe('true');
});

test('the object and the environment reveal nothing', async () => {
  expect((await run('whole')).json()).toEqual({ secrets: '[secrets]', copy: {} });
  expect((await run('bare')).text).toBe('"[secrets]"');
  const names = Object.keys((await run('env')).json());
  expect(names.filter((name) => /^TILEFN_(SECRET|ADMIN|WORKERS)/.test(name))).toEqual(['TILEFN_WORKERS']);
});

test.each(['read', 'query'])('%s does not open the secrets folder', async (udf) => {
  expect((await run(udf, 'vault/rows.csv')).json().detail).toContain('readers never open');
});

test('errors and the log are masked', async () => {
  const token = `tf_${'ab'.repeat(24)}`;
  const answer = await run('leak', `${ADMIN} ${token}`);
  const masked = '[masked] | [masked] | "[masked]" | [masked] | [masked] [masked]';
  expect(answer.json().detail).toContain(masked);
  await server.get(`/share/${token}/udfs`);
  await until(() => server.log().includes('/share/[masked]/udfs') && server.log().includes('raw [masked]'));
  for (const part of ['p@ss', 'p%40ss', btoa(ODD), ADMIN, token])
    expect(answer.text + server.log()).not.toContain(part);
});

test('changed files run setup again', async () => {
  expect((await run('state')).text).toBe('mounted-one from env');
  symlinkSync('..2', join(server.dir, 'vault/..next'));
  renameSync(join(server.dir, 'vault/..next'), join(server.dir, 'vault/..data'));
  await until(async () => (await run('state')).text === 'mounted-two from env');
  writeFileSync(join(server.dir, '.env'), '\uFEFFC=changed');
  await until(async () => (await run('state')).text === 'mounted-two changed');
});

test('cache() stores no secret that it closes over, and a changed variable renews results', async () => {
  expect((await run('memo')).text).toBe(String(ODD.length));
  await server.stop();
  const state = join(server.dir, '.tilefn');
  const files = readdirSync(state, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const stored = files.map((file) => readFileSync(join(file.parentPath, file.name), 'latin1')).join();
  expect(stored).toContain('memo/');
  expect(stored).not.toContain('p@ss');
  server = await startServer(server.dir, { env: { TILEFN_SECRET_A: 'another' } });
  expect((await run('memo')).text).toBe('7');
});
