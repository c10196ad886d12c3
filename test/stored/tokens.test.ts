import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exec, tempFolder, testWith } from '../support/needs.js';
import { expectDocumented, OPERATIONS } from '../support/openapi.js';
import { startRedis } from '../support/redis.js';
import { CLI, startServer, udfFile, until } from '../support/server.js';

// The sample is what `tilefn token create` stored, and issued.json what it printed. Never make it again:
// people hold such tokens. A new format gets a new folder.
const SAMPLE = join(import.meta.dirname, 'samples/tokens-v1');
const sample = (name) => JSON.parse(readFileSync(join(SAMPLE, name), 'utf8'));
const ISSUED = sample('issued.json');

const UDFS = {
  'roads.ts': udfFile(`{ access: 'token', run: () => 'roads' }`),
  'rivers.ts': udfFile(`{ access: 'token', run: () => 'rivers' }`),
};
const ADMIN = { authorization: 'Bearer boss' };

function inFiles() {
  const dir = tempFolder(UDFS);
  cpSync(join(SAMPLE, 'files'), join(dir, '.tilefn'), { recursive: true });
  const pathOf = (id) => join(dir, `.tilefn/tokens/${id}.json`);
  return {
    dir,
    env: {},
    read: (id) => readFileSync(pathOf(id), 'utf8'),
    write: (id, text) => writeFileSync(pathOf(id), text),
  };
}

async function inRedis() {
  const redis = await startRedis();
  for (const [key, fields] of Object.entries(sample('redis.json')))
    redis.cli('hset', key, ...Object.entries(fields).flat());
  return {
    dir: tempFolder(UDFS),
    env: { TILEFN_REDIS_URL: redis.url },
    read: (id) => redis.cli('--raw', 'hget', 'tilefn:tokens', id),
    write: (id, text) => redis.cli('hset', 'tilefn:tokens', id, text),
  };
}

async function check({ dir, env, read, write }, { plain, passcode, expiring, both, expired }) {
  const server = await startServer(dir, { env: { ...env, TILEFN_ADMIN_TOKEN: 'boss', TILEFN_WORKERS: '1' } });
  const command = (...args) => exec(process.execPath, [CLI, 'token', ...args, '--dir', dir], { env });
  const ask = ({ token }, name, code?) =>
    server.get(`/share/${token}/udfs/${name}.txt`, {
      headers: code && { authorization: `Passcode ${code}` },
    });
  const status = async (...args) => (await ask(...args)).status;

  await until(async () => (await status(plain, 'roads')) !== 503);
  expect([(await ask(plain, 'roads')).text, (await ask(plain, 'rivers')).text]).toEqual(['roads', 'rivers']);
  expect([await status(expiring, 'roads'), await status(expiring, 'rivers')]).toEqual([200, 403]);
  const isOver = Date.parse(JSON.parse(read(expired.id)).expiresAt) < Date.now();
  expect(await status(expired, 'roads')).toBe(isOver ? 401 : 200);
  for (const locked of [passcode, both]) {
    const codes = [undefined, 'open sesam', 'open sesame'];
    expect(await Promise.all(codes.map((code) => status(locked, 'roads', code)))).toEqual([401, 401, 200]);
  }
  expect(JSON.parse(command('list', '--json')).tokens).toMatchObject([
    { id: plain.id, udfs: ['roads', 'rivers'], hasPasscode: false },
    { id: passcode.id, label: 'Pressé', hasPasscode: true },
    { id: expiring.id, expiresAt: expect.stringMatching(/^2125-/) },
    { id: both.id, expiresAt: expect.stringMatching(/^2125-/), hasPasscode: true },
    { id: expired.id },
  ]);

  const later = read(plain.id).replace('"version":1', '"version":2');
  write(plain.id, later);
  write(expiring.id, read(expiring.id).slice(0, 40));
  await until(
    async () => (await status(plain, 'roads')) === 503 && (await status(expiring, 'roads')) === 503,
  );
  expect((await ask(plain, 'roads')).json().detail).toMatch(/later tilefn, in format 2.*Upgrade/);
  expect((await ask(expiring, 'roads')).json().detail).toMatch(/damaged/);
  expect(command('list')).toContain(`${plain.id}  This token was stored by a later tilefn`);
  const listed = await server.get('/admin/tokens', { headers: ADMIN });
  expectDocumented(
    OPERATIONS.find(({ operationId }) => operationId === 'listTokens'),
    listed,
  );
  expect(listed.json().tokens.map(({ error }) => Boolean(error))).toEqual([false, false, false, true, true]);

  const admin = async (method, path, json?) =>
    (await server.get(`/admin/${path}`, { method, headers: ADMIN, json })).status;
  expect(await admin('POST', 'tokens', { udfs: ['roads'] })).toBe(201);
  expect(await admin('DELETE', `tokens/${expiring.id}`)).toBe(204);
  expect(await admin('DELETE', 'cache/roads')).toBe(200);
  await server.stop();
  expect(read(plain.id)).toBe(later);
}

const NAME = 'tokens of format 1 open their UDFs, and a later format is told and left as it is';
test(`in files, ${NAME}`, () => check(inFiles(), ISSUED.files));
testWith('redis')(`in Redis, ${NAME}`, async () => check(await inRedis(), ISSUED.redis));
