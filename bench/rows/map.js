import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createTileServer } from '../../dist/index.js';
import { byTurns, median, report, spread } from '../support/measure.js';

const JOBS = 2000;
const dir = mkdtempSync(join(tmpdir(), 'tilefn-map-'));
const write = (name, definition) =>
  writeFileSync(join(dir, name), `import { map, udf, z } from 'tilefn';\nexport default udf(${definition});`);
write('echo.ts', '{ params: { n: z.number() }, run: ({ params }) => params.n }');
write(
  'fan.ts',
  `{ params: { from: z.number() }, run: ({ params }) =>
    map('echo', Array.from({ length: ${JOBS} }, (_, at) => ({ n: params.from + at }))).results() }`,
);
const server = createTileServer({ dir, log: { level: 'warn' } });

// Every job has new params, so each is a miss that runs on a worker and is then cached.
let used = 0;
const perJob = (runJobs) => async () => {
  const from = (used += JOBS);
  const started = performance.now();
  const results = await runJobs(from);
  const ms = (performance.now() - started) / JOBS;
  if (results.length !== JOBS || results.some((n, at) => n !== from + at)) throw new Error('Wrong results.');
  return ms;
};
const contenders = {
  'from a program': perJob((from) =>
    server
      .map(
        'echo',
        Array.from({ length: JOBS }, (_, at) => ({ n: from + at })),
      )
      .results(),
  ),
  'inside a UDF': perJob((from) => server.run('fan', { params: { from } })),
};
await byTurns(contenders, 1);
for (const [where, ms] of Object.entries(await byTurns(contenders))) {
  report(`A job of a local map, ${where}`, spread(ms, 'ms'), { target: '1 ms', isMet: median(ms) < 1 });
}
await server.close();
rmSync(dir, { recursive: true });
