import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkUrl } from '../../src/sources/allow.js';
import { findSource } from '../../src/sources/open.js';
import { parseAddress } from '../../src/sources/remote/address.js';
import { listFiles } from '../../src/sources/remote/list-files.js';
import { asCall } from '../support/loopback.js';
import { tempFolder } from '../support/needs.js';

const names = ['udfs/a', 'udfs/sub/b', 'udfs/.env', 'udfs/.env.local', 'udfs/state/db', 'data/c', 'data2/d'];
const root = tempFolder(Object.fromEntries(names.map((name) => [name, 'x'])));
const dir = join(root, 'udfs');
for (const [link, target] of Object.entries({ out: '../data', settings: '.env', 'sub/up': '..' })) {
  symlinkSync(target, join(dir, link));
}
const within = (allow, work) => asCall({ dir, stateDir: join(dir, 'state'), allow }, work);
const open = (name, ...allow) => within(allow, () => findSource(name));

test.each(['../data/c', join(root, 'data/c'), 'out/c'])(
  '%s opens only once its folder is allowed',
  async (name) => {
    await expect(open(name)).rejects.toThrow(`sources: { allow: ["${root}/data"] }`);
    for (const entry of [`${root}/data`, '../data', '*']) expect((await open(name, entry)).size).toBe(1);
  },
);

test('a folder does not cover its namesake, and a refusal does not tell what exists', async () => {
  await expect(open('../data2/d', '../data')).rejects.toThrow('outside the UDF folder');
  await expect(open('../data2/none')).rejects.toThrow('outside the UDF folder');
  expect(await open('none')).toBeUndefined();
});

test.each(['.env', '.env.local', 'settings', 'state/db', 'sub/up/state/db'])(
  '%s never opens',
  async (name) => {
    await expect(open(name, '*')).rejects.toThrow('readers never open those');
  },
);

test('a state folder that is a symlink is private under its real name too', async () => {
  const scope = { dir, stateDir: join(dir, 'out'), allow: ['*'] };
  await expect(asCall(scope, () => findSource('../data/c'))).rejects.toThrow('readers never open those');
});

test('a listing has only what may be read', async () => {
  const list = async (...allow) => (await within(allow, () => listFiles('.'))).map(({ name }) => name);
  expect(await list()).toEqual(['a', 'sub/b']);
  expect(await list('../data')).toEqual(['a', 'out/c', 'sub/b']);
  await expect(within([], () => listFiles('..'))).rejects.toThrow('outside the UDF folder');
});

// These are only judged, never requested.
const judge = (url) => () =>
  checkUrl(parseAddress(url), ['https://a.test/my data', 's3://bucket/open/', '/']);

test.each(['https://a.test/my%20data/x?y', 'HTTPS://A.test:443/b/../my data/x', 's3://bucket/open/a#?%'])(
  '%s is allowed',
  (url) => expect(judge(url)).not.toThrow(),
);

test.each([
  'http://a.test/my data/x',
  'https://a.test:444/my data/x',
  'https://a.test.b.test/my data/x',
  'https://a.test@b.test/my data/x',
  'https://a.test/my data2/x',
  'https://a.test/my data/../x',
  'https://a.test/my data/%2e%2e/x',
  'https://a.test/my data/..%2Fx',
  's3://bucket2/open/a',
  's3://bucket/opened/a',
  's3://bucket/open/../a',
])('%s is refused, and the suggested entry allows it', (url) => {
  let entry;
  try {
    judge(url)();
  } catch (error) {
    [, entry] = /allow: \["(.+)"\]/.exec(error.message);
  }
  expect(entry).toBeDefined();
  expect(() => checkUrl(parseAddress(url), [entry])).not.toThrow();
});
