import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, writeFiles } from './support/needs.js';
import { copyExamples } from './support/project.js';
import { startServer } from './support/server.js';

const DOCS = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const PAGES = ['README.md', 'examples/README.md', ...DOCS];

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const prose = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, '');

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

const SAMPLES = PAGES.flatMap((page) =>
  [...read(page).matchAll(/^ *```ts\n([^]*?)^ *```/gm)]
    .filter(([, code]) => code.includes('export default udf'))
    .map(({ 1: code, index, input }) => {
      const place = `${page}:${input.slice(0, index).split('\n').length}`;
      return { place, code, name: place.replace(/\W/g, '-') };
    }),
);

let server;
beforeAll(async () => {
  const dir = copyExamples();
  writeFiles(dir, Object.fromEntries(SAMPLES.map(({ name, code }) => [`${name}.ts`, code])));
  server = await startServer(dir);
});

test('the README shows a UDF', () => {
  expect(SAMPLES[0].place).toMatch(/^README/);
});

test.each(SAMPLES)('the UDF at $place gives a result', async ({ name }) => {
  const tile = await server.get(`/udfs/${name}/run/tiles/0/0/0`);
  expect(tile.status, tile.text + server.log()).toBeLessThan(500);
  // It may be limited to other zooms, or give a table, which has no tiles.
  const result = tile.status === 200 ? tile : await server.get(`/udfs/${name}/run/file`);
  expect(result.status, result.text).toBe(200);
});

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
