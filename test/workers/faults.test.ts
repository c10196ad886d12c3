import { describe, expect, test } from 'vitest';
import { writeFiles } from '../support/needs.js';
import { startServer } from '../support/server.js';
import { call, noted, noting } from './support.js';

const NEIGHBOUR = noting(`async () => { note('neighbour'); await gate('neighbour'); return 'fine'; }`);
const ONE_WORKER = { TILEFN_WORKERS: '1', TILEFN_LIMITS_WORKER_MEMORY: '250MB' };
const LATE = /did not finish within 1 s/;
const FULL = /out of memory \(250 ?MB\).*limits\.workerMemory/;
const timerThrows = `new Promise(() => setTimeout(() => { throw new Error('late'); }, 5))`;

describe('a fault costs its own request, and not its neighbour in the worker', () => {
  test.concurrent.for([
    ['throws', `() => { throw new Error('boom'); }`, 500, /boom/],
    ['throws no Error', `() => { throw Object.assign(Object.create(null), { code: 7 }); }`, 500, /code: 7/],
    ['throws in a timer', `() => ${timerThrows}`, 500, /late/],
    [
      'rejects in a timer',
      `() => new Promise(() => setTimeout(() => Promise.reject(new Error('late'))))`,
      500,
      /late/,
    ],
    ['throws in a timer of setup', `{ setup: () => ${timerThrows}, run() {} }`, 500, /late/],
    ['loops', `{ timeout: 1, run() { for (;;); } }`, 504, LATE],
    ['loops over promises', `{ timeout: 1, async run() { for (;;) await 0; } }`, 504, LATE],
    ['loops in setup', `{ timeout: 1, setup() { for (;;); }, run() {} }`, 504, LATE],
    ['never resolves', `{ timeout: 1, run: () => new Promise(() => {}) }`, 504, LATE],
    ['exits', `() => process.exit(3)`, 500, /exit code 3/],
    ['is killed', `() => process.kill(process.pid, 'SIGKILL')`, 500, /SIGKILL/],
    ['fills the heap', `() => { for (const all = []; ; ) all.push(new Array(1e5).fill(1.5)); }`, 500, FULL],
    [
      'fills Buffers',
      `async () => { for (const all = []; ; await sleep(5)) all.push(Buffer.alloc(1e7, 1)); }`,
      500,
      FULL,
    ],
  ])('it %s', async ([, definition, status, detail]) => {
    const server = await startServer(
      { 'bad.ts': noting(definition), 'good.ts': NEIGHBOUR },
      { env: ONE_WORKER },
    );
    const neighbour = call(server, 'good');
    await noted(server, 'neighbour');
    const answer = await call(server, 'bad');
    expect(answer.json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
    writeFiles(server.dir, { 'neighbour.open': '' });
    expect((await neighbour).text).toBe('fine');
    expect((await call(server, 'good')).text).toBe('fine');
    expect(await server.stop()).toBe(0);
  });
});
