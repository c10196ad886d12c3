import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exec, writeFiles } from '../support/needs.js';
import { startServer, udfFile } from '../support/server.js';
import { call, noted, notes, noting } from './support.js';

const env = { TILEFN_WORKERS: '1' };

test.concurrent('a call outlives two faults in a row', async () => {
  const server = await startServer(
    {
      'good.ts': noting(`async () => { note('good'); await gate('good'); return 'fine'; }`),
      'bad.ts': noting(
        `{ params: { at: z.string() }, async run({ params }) { note(params.at); await gate(params.at); process.exit(1); } }`,
      ),
    },
    { env },
  );
  const [good, first, second] = [
    call(server, 'good'),
    call(server, 'bad', 'at=a'),
    call(server, 'bad', 'at=b'),
  ];
  for (const name of ['good', 'a', 'b']) await noted(server, name);
  writeFiles(server.dir, { 'a.open': '' });
  expect((await first).status).toBe(500);
  for (const name of ['good', 'b']) await noted(server, name, 2);
  writeFiles(server.dir, { 'b.open': '' });
  expect((await second).status).toBe(500);
  writeFiles(server.dir, { 'good.open': '' });
  expect((await good).text).toBe('fine');
});

test.concurrent('a call that loops does not cost an earlier call of the same UDF', async () => {
  const run = `async run({ params }) { note('run'); while (params.spin) note.spun ??= (note('spin'), true);
    while (!existsSync('spin.note')) await sleep(10); return 'fine'; }`;
  const definition = `{ timeout: 4, params: { spin: z.boolean().default(false) }, ${run} }`;
  const server = await startServer({ 'both.ts': noting(definition) }, { env });
  const waiting = call(server, 'both');
  await noted(server, 'run');
  expect((await call(server, 'both', 'spin=1')).status).toBe(504);
  expect((await waiting).text).toBe('fine');
});

test.concurrent('a call that hangs in native code does not cost an earlier call', async () => {
  const files = {
    'good.ts': noting(
      `{ timeout: 3, async run() { note('good'); while (!existsSync('bad.note')) await sleep(10); return 'fine'; } }`,
    ),
    'bad.ts': noting(
      `{ timeout: 4, run() { note('bad'); readFileSync('pipe'); } }`,
      "import { readFileSync } from 'node:fs';",
    ),
  };
  const server = await startServer(files, { env });
  exec('mkfifo', [join(server.dir, 'pipe')]);
  await server.get('/udfs');
  const good = call(server, 'good');
  await noted(server, 'good');
  expect((await call(server, 'bad')).status).toBe(504);
  expect((await good).text).toBe('fine');
});

test.concurrent('a loop at the top level fails that file alone', async () => {
  const files = { 'bad.ts': udfFile('() => 1', 'for (;;);'), 'good.ts': udfFile(`() => 'fine'`) };
  const server = await startServer(files, { env: { ...env, TILEFN_TIMEOUT: '5' } });
  const bad = call(server, 'bad');
  expect((await call(server, 'good')).text).toBe('fine');
  expect((await bad).json()).toMatchObject({
    status: 500,
    detail: expect.stringMatching(/bad\.ts.*did not load within 10 s/),
  });
});

test.concurrent('a worker that is killed from outside costs no request', async () => {
  const files = { 'good.ts': noting(`async () => { note('good'); await gate('good'); return 'fine'; }`) };
  const server = await startServer(files, { env });
  const answer = call(server, 'good');
  await noted(server, 'good');
  process.kill(Number(notes(server, 'good')[0]), 'SIGKILL');
  writeFiles(server.dir, { 'good.open': '' });
  expect((await answer).text).toBe('fine');
});

test.concurrent('a memory limit that no worker fits in is named', async () => {
  const server = await startServer(
    { 'a.ts': udfFile('() => 1') },
    { env: { ...env, TILEFN_LIMITS_WORKER_MEMORY: '5MB' } },
  );
  expect((await call(server, 'a')).json().detail).toMatch(/limits\.workerMemory/);
});
