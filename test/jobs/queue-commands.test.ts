import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';
import { afterAll, expect } from 'vitest';
import { exec, ROOT, tempFolder, testWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { CLI, udfFile, until } from '../support/server.js';

const { createTileServer } = await import(join(ROOT, 'dist/index.js'));
const test = testWith('redis');

const FILES = {
  'names.csv': 'name\nOslo\n',
  'who.ts': udfFile(`async ({ tile, bounds: [w, s, e, n] }) => [{
    lon: (w + e) / 2, lat: (s + n) / 2, who: process.env.WHO, x: tile.x, name: (await readVector('names.csv')).toRows()[0].name }]`),
};
const children = [];
afterAll(() => children.forEach((child) => child.kill('SIGKILL')));

/** Each has a folder of its own, as on a machine of its own. */
function start(line, env) {
  const dir = tempFolder(FILES);
  const child = spawn(process.execPath, [CLI, ...line.split(' '), '--workers', '1'], {
    cwd: dir,
    env: { ...process.env, WHO: 'sender', TILEFN_JOBS_ENGINE: 'bullmq', ...env },
  });
  children.push(child);
  const command = { dir, said: '', ended: once(child, 'close').then(([code]) => ({ ...command, code })) };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (command.said += text));
  return command;
}

testWith('redis', 'openssl')(
  'seed and export run on a worker, over TLS and with the eviction that the docs advise',
  async () => {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(tempFolder(), name));
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
    exec('openssl', [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      key,
      '-out',
      cert,
      ...subject,
    ]);
    // Only for a port that is free.
    const spare = await startRedis();
    await spare.kill();
    const redis = await startRedis({
      password: 'p@ss/w%rd',
      args: `--maxmemory-policy volatile-lru --tls-auth-clients no --tls-port ${spare.port}`
        .split(' ')
        .concat('--tls-key-file', key, '--tls-cert-file', cert),
    });
    const url = redis.url.replace('redis:', 'REDISS:').replace(/\d+$/, `${spare.port}/2`);
    const env = { TILEFN_REDIS_URL: url, NODE_EXTRA_CA_CERTS: cert };
    const worker = start('worker', { ...env, WHO: 'worker' });
    await until(() => worker.said.includes('is taking jobs'), 60);

    const exported = await start('export who tiles --zoom 0-2', env).ended;
    expect(exported.said).toContain('Wrote 21 tiles');
    const { layers } = new VectorTile(new PbfReader(readFileSync(join(exported.dir, 'tiles/2/3/1.pbf'))));
    expect(layers.udf.feature(0).properties).toMatchObject({ who: 'worker', x: 3, name: 'Oslo' });

    const seeded = await start('seed who --zoom 0-2', env).ended;
    expect(seeded.said).toMatch(/Seeded 21 tiles.* 0 were cached/);
    // One that uses no queue finds them in Redis. On a busy machine, a worker may give up on storing some.
    const local = await start('seed who --zoom 0-2', { ...env, TILEFN_JOBS_ENGINE: 'local' }).ended;
    expect(local.said).toMatch(/Seeded 21 tiles.* [1-9]\d* were cached/);
    expect(worker.said + exported.said + seeded.said).not.toMatch(/Eviction/);
  },
  90_000,
);

test('a seed fails if Redis cannot keep its tiles', async () => {
  const redis = await startRedis({ args: ['--maxmemory', '1'] });
  const env = { TILEFN_REDIS_URL: redis.url, TILEFN_JOBS_ENGINE: 'local' };
  expect(await start('seed who --zoom 0', env).ended).toMatchObject({
    code: 1,
    said: expect.stringContaining(`Redis at 127.0.0.1:${redis.port} is failing or full`),
  });
});

test('a worker ends with advice if the password has a bare %', async () => {
  const redis = await startRedis();
  const { code, said } = await start('worker', { TILEFN_REDIS_URL: redis.url.replace('//', '//:100%sure@') })
    .ended;
  expect([code, said]).toEqual([1, expect.stringContaining('%25')]);
});

test('no command and no job shows a password that Redis refuses and repeats', async () => {
  const redis = await startRedis({ args: ['--rename-command', 'AUTH', ''] });
  const redisUrl = redis.url.replace('//', `//:${encodeURIComponent('hunter2/@hunter2')}@`);
  const lines = ['worker', 'export who a.pmtiles --zoom 0'];
  for (const { code, said } of await Promise.all(
    lines.map((line) => start(line, { TILEFN_REDIS_URL: redisUrl }).ended),
  )) {
    expect([code, said]).toEqual([1, expect.stringMatching(/^tilefn: .*Redis/m)]);
    expect(said).toMatch(/unknown command/);
    expect(said).not.toContain('hunter2');
  }
  const settings = { workers: 1, redisUrl, jobs: { engine: 'bullmq' }, log: { level: 'silent' } };
  const server = createTileServer({ dir: tempFolder(FILES), ...settings });
  const [error] = await server.map('who', [{}]).results({ failures: 'return' });
  await server.close();
  expect(error.message).toMatch(/unknown command.*\[masked\]/);
  expect(error.stack).not.toContain('hunter2');
}, 60_000);
