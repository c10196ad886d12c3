import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/needs.js';
import { BLOCKS, DOCS, FENCED, PAGES, read, SERVER, withOwnAddresses } from './blocks.js';

const prose = (page) => read(page).replace(FENCED, '');

const linksOf = (page) =>
  [
    ...prose(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
  ]
    .map(([, target]) => target)
    .filter((target) => !/^[a-z]+:/.test(target));

/** As GitHub makes them from headings. */
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the relative links of %s resolve', (page) => {
  const broken = linksOf(page).filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test('the README links every page of the docs', () => {
  expect(linksOf('README.md')).toEqual(expect.arrayContaining(DOCS));
});

test('every fenced block is of a kind that a test takes', () => {
  const tests = readdirSync(import.meta.dirname).map((name) => read(`test/docs/${name}`));
  const kinds = [...tests.join().matchAll(/^testBlocks\(\s*'(\w+)'/gm)].map(([, kind]) => kind);
  expect(BLOCKS.filter(({ kind }) => !kinds.includes(kind)).map(({ place }) => place)).toEqual([]);
  // Such as a fence that is not closed, or one in a quotation.
  expect(PAGES.filter((page) => /```|~~~/.test(prose(page)))).toEqual([]);
});

test('a block may hold only addresses that the test has a server for', () => {
  const own = { [SERVER]: 'http://127.0.0.1:1', '--port 80': '--port 0' };
  expect(withOwnAddresses(`curl ${SERVER}/udfs --port 80`, own)).toBe(
    'curl http://127.0.0.1:1/udfs --port 0',
  );
  for (const code of [
    `curl ${SERVER}1/udfs`,
    `curl ${SERVER}@other/udfs`,
    'curl example.com',
    'curl localhost/udfs',
    'redis-cli -u cache:6379',
    'tilefn serve --port 8000',
    'tilefn serve -p 9000',
    'TILEFN_PORT=9000 tilefn serve',
    "readVector('s3://bucket/a.csv')",
    'app.listen(3000)',
  ]) {
    expect(() => withOwnAddresses(code, own), code).toThrow('Not run');
  }
});
