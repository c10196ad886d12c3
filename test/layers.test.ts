import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/needs.js';

const SOURCES = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((path) => path.endsWith('.ts'));
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const importsOf = (path) =>
  [...read(`src/${path}`).matchAll(/(?:from |import\(?|import |>\()'([^']+)'/g)].map(([, name]) => name);
const folderOf = (path) => path.split('/')[0];

/** The folders in the order of the table in docs/architecture.md. */
const ORDER = [...read('docs/architecture.md').matchAll(/^\| `(\w+)\/` \|/gm)].map(([, name]) => name);

test('the architecture page lists every folder', () => {
  const folders = new Set(SOURCES.filter((path) => path.includes('/')).map(folderOf));
  expect(ORDER.toSorted()).toEqual([...folders].sort());
});

test('a folder imports only from those above it', () => {
  const upward = SOURCES.filter((path) => path.includes('/')).flatMap((path) =>
    importsOf(path)
      .filter((name) => name.startsWith('.'))
      .map((name) => join(dirname(path), name))
      .filter((target) => ORDER.indexOf(folderOf(target)) > ORDER.indexOf(folderOf(path)))
      .map((target) => `${path} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test('every dependency is used by the server', () => {
  const named = SOURCES.filter((path) => folderOf(path) !== 'viewer').flatMap(importsOf);
  const used = new Set(named.map((name) => /^(@[^/]+\/)?[^/:]+/.exec(name)[0]));
  const isUsed = (name) => used.has(name.replace('@types/', ''));
  const unused = Object.keys(JSON.parse(read('package.json')).dependencies).filter((name) => !isUsed(name));
  expect(unused).toEqual([]);
});
