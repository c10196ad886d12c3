import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/needs.js';
import { CLI, udfFile } from '../support/server.js';

const outside = tempFolder({ 'p.geojson': '{"type":"Point","coordinates":[1,2]}' });
const dir = tempFolder({
  'echo.ts': udfFile(
    `{ params: { n: z.array(z.number()).default([]), s: z.string().optional() }, run: ({ params, bounds }) => [{ ...params, west: bounds?.[0] }] }`,
  ),
  'grey/index.ts': udfFile('() => ({ data: Uint8Array.of(9), shape: [1, 1] })'),
  'random.ts': udfFile('() => Math.random()'),
  'far.ts': udfFile(`() => readVector(${JSON.stringify(join(outside, 'p.geojson'))})`),
  'talk.ts': udfFile(`({ log }) => { log.warn('a %d\\n\\x1b[2Jb', 1); console.log('c'); return 'done'; }`),
  'fails.ts': udfFile(`() => { throw new Error('Boom.'); }`),
  'pretty.yaml': 'log: { format: pretty }',
});
const tilefn = (line, options = {}) =>
  spawnSync(process.execPath, [CLI, ...line.split(' ')], { cwd: dir, encoding: 'utf8', ...options });

test('run takes params, bounds and a format', () => {
  const { status, stdout, stderr } = tilefn(
    `run echo n=1 n=2 s=a=b --bounds -10,0,1,1 -f csv -o - --workers 1 --dir ${dir}`,
    { cwd: outside },
  );
  expect([status, stderr, stdout]).toEqual([0, '', 'n,s,west\r\n"[1,2]",a=b,-10\r\n']);
});

test('run takes a path, and writes a tile in the format of the file name', async () => {
  expect(tilefn(`run ${dir}/grey/index.ts --tile 1/0/1@2x -o t.webp`, { cwd: outside }).status).toBe(0);
  expect(await sharp(join(outside, 't.webp')).metadata()).toMatchObject({ format: 'webp', width: 512 });
});

test('run uses the cache unless told not to', () => {
  const { stdout } = tilefn('run random');
  expect(tilefn('run random').stdout).toBe(stdout);
  expect(tilefn('run random --cache-max-age 0').stdout).not.toBe(stdout);
});

test('--allow opens a path outside the folder', () => {
  expect(tilefn('run far').status).toBe(1);
  expect(JSON.parse(tilefn(`run far --allow ${outside}`).stdout).features).toHaveLength(1);
});

test('logs go to standard error, as JSON or as inert text', () => {
  const { stdout, stderr } = tilefn('run talk --cache-max-age 0');
  expect(stdout).toBe('done');
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { level: 'warn', udf: 'talk', msg: 'a 1\n\x1b[2Jb' },
    { level: 'info', udf: 'talk', msg: 'c' },
  ]);
  expect(tilefn('run talk --cache-max-age 0 --config pretty.yaml').stderr).toMatch(
    /^\d\d:\d\d:\d\d warn {2}talk a 1\n {4}\uFFFD\[2Jb\n/,
  );
});

test.each([
  ['run fails', /Boom\.\n.*fails\.ts:3/s],
  ['run randon', /Did you mean "random"/],
  [`run ${outside}/p.geojson`, /is a data file.*readVector/],
  [`run echo --dir ${outside}`, /no UDFs in .*--dir/],
  ['run echo other=1', /no param "other"/],
  ['run echo n', /name=value/],
  ['run echo -t 1/2', /z\/x\/y/],
  ['run echo -t 0/0/0 -b 0,0,1,1', /not both/],
  ['run echo -f gif', /no format "gif"/],
  ['run echo --cache-max-age soon', /--cache-max-age must be/],
  ['run echo -o nowhere/a.csv', /no folder nowhere/],
])('%s exits with 1 and says why', (line, message) => {
  expect(tilefn(line)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
});

test.skipIf(!existsSync('/dev/full'))('output lost to a full disk is a failure', () => {
  const full = openSync('/dev/full', 'w');
  const { status, stderr } = tilefn('run echo', { stdio: ['ignore', full, 'pipe'] });
  closeSync(full);
  expect([status, stderr]).toEqual([1, expect.stringContaining('Cannot write to standard output')]);
});
