import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';
import { call, noted, notes, noting } from './support.js';

const env = { TILEFN_WORKERS: '1' };

/** Running processes, without those that only wait to be reaped. */
function processes() {
  const lines = spawnSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,comm='], { encoding: 'utf8' })
    .stdout.trim()
    .split('\n');
  return lines
    .map((line) => line.trim().split(/\s+/))
    .flatMap(([pid, parent, state, name]) =>
      state.startsWith('Z') ? [] : { pid, parent: Number(parent), name },
    );
}

test.for(['SIGKILL', 'SIGTERM'])(
  'no process outlives %s, not even a spinning worker or esbuild',
  async (signal) => {
    const server = await startServer(
      { 'spin.ts': noting(`() => { note('spin'); for (;;); }`) },
      { args: ['--watch'] },
    );
    const caller = new AbortController();
    call(server, 'spin', '', { signal: caller.signal }).catch(() => {});
    await noted(server, 'spin');
    caller.abort();
    const children = await until(() => {
      writeFiles(server.dir, { 'edited.ts': udfFile(`() => ${Date.now()}`) });
      const found = processes().filter(({ parent }) => parent === server.child.pid);
      return found.some(({ name }) => name.includes('esbuild')) && found.map(({ pid }) => pid);
    });
    expect(children).toContain(notes(server, 'spin')[0]);
    await server.stop(signal);
    await until(() => !processes().some(({ pid }) => children.includes(pid)));
  },
);

test('SIGTERM lets a request end, and then runs teardown', async () => {
  const definition = `{ setup: () => 'state', async teardown(state) { await sleep(20); note('order', state); },
    async run() { note('order', 'start'); await gate('run'); note('order', 'end'); return 'fine'; } }`;
  const server = await startServer({ 'a.ts': noting(definition) }, { env });
  const answer = call(server, 'a');
  await noted(server, 'order');
  const stopped = server.stop();
  await until(() =>
    server.get('/healthz').then(
      () => false,
      () => true,
    ),
  );
  writeFiles(server.dir, { 'run.open': '' });
  expect([(await answer).text, await stopped]).toEqual(['fine', 0]);
  expect(notes(server, 'order')).toEqual(['start', 'end', 'state']);
});

test('teardown runs although a call never ended', async () => {
  const definition = `{ timeout: 0.3, setup() {}, teardown: () => note('down'), run: () => new Promise(() => {}) }`;
  const server = await startServer({ 'a.ts': noting(definition) }, { env });
  expect((await call(server, 'a')).status).toBe(504);
  await noted(server, 'down');
});

test('signal aborts at the timeout, and when the last caller has left', async () => {
  const run = `async run({ signal }) { note('start'); await new Promise((end) => (signal.onabort = end)); note('why', signal.reason.name); }`;
  const server = await startServer(
    { 'late.ts': noting(`{ timeout: 1, ${run} }`), 'left.ts': noting(`{ ${run} }`) },
    { env },
  );
  const callers = [new AbortController(), new AbortController()];
  for (const { signal } of callers) server.get('/udfs/left/run/file', { signal }).catch(() => {});
  await noted(server, 'start');
  expect((await call(server, 'late')).status).toBe(504);
  callers[0].abort();
  expect((await call(server, 'late')).status).toBe(504);
  await noted(server, 'why', 2);
  expect(notes(server, 'why')).toEqual(['TimeoutError', 'TimeoutError']);
  callers[1].abort();
  await noted(server, 'why', 3);
  expect(notes(server, 'why')[2]).toBe('AbortError');
});

test('setup runs once in each worker, and an edit tears down in each', async () => {
  const definition = `{ async setup() { note('up'); await sleep(20); return process.pid; },
    teardown: (pid) => note('down', pid), async run({ state }) { await sleep(20); return [state]; } }`;
  const server = await startServer({ 'a.ts': noting(definition) }, { args: ['--watch'] });
  await until(async () => {
    await Promise.all(Array.from({ length: 6 }, () => call(server, 'a')));
    return notes(server, 'up').length >= 2;
  });
  const workers = notes(server, 'up').sort();
  expect(new Set(workers).size).toBe(workers.length);
  writeFiles(server.dir, { 'a.ts': udfFile('() => 2') });
  await noted(server, 'down', workers.length);
  expect(notes(server, 'down').sort()).toEqual(workers);
});

test('a failed setup is tried again', async () => {
  const definition = `{ setup() { if (!existsSync('db.open')) throw new Error('no database'); return 'up'; }, run: ({ state }) => state }`;
  const server = await startServer({ 'a.ts': noting(definition) }, { env });
  expect((await call(server, 'a')).json().detail).toMatch(/no database/);
  writeFiles(server.dir, { 'db.open': '' });
  expect((await call(server, 'a')).text).toBe('up');
});
