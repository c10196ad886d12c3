import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, writeFiles } from '../support/needs.js';
import { copyExamples, shell } from '../support/project.js';
import { CLI, startServer, udfFile, until } from '../support/server.js';
import { blocksOf, read, testBlocks, withOwnAddresses } from './blocks.js';
import { quakesFrom } from './fixtures.js';

let server;
beforeAll(async () => {
  const dir = copyExamples();
  for (const { name, code } of blocksOf('ts')) writeFiles(dir, { [`${name}.ts`]: withOwnAddresses(code) });
  const getFillColor = { '@@function': 'colorContinuous', attr: 'depth', domain: [0, 9], colors: 'Sunsett' };
  const style = JSON.stringify({ vectorLayer: { getFillColor } });
  writeFiles(dir, { 'misspelt.js': udfFile(`{ style: ${style}, run: () => null }`) });
  server = await startServer(dir);
});

async function expectResult({ name }) {
  const tile = await server.get(`/udfs/${name}/run/tiles/0/0/0`);
  expect(tile.status, tile.text + server.log()).toBeLessThan(500);
  // It may be limited to other zooms, or give a table, which has no tiles.
  const result = tile.status === 200 ? tile : await server.get(`/udfs/${name}/run/file`);
  expect(result.status, result.text).toBe(200);
  expect(result.body.length).toBeGreaterThan(0);
}

testBlocks('ts', [{ has: 'export default udf', check: expectResult }]);

test("the README's first block is a UDF that filters the earthquakes", async () => {
  const [{ page, name }] = blocksOf('ts');
  expect(page).toBe('README.md');
  const { features } = (await server.get(`/udfs/${name}.geojson?minMagnitude=5`)).json();
  expect(features).toHaveLength(quakesFrom(5).length);
});

test('the UDFs compile with the strict settings that init writes', async () => {
  await shell(`node '${CLI}' init .`, server.dir);
  const listed = await shell(`'${join(ROOT, 'node_modules/.bin/tsc')}' --strict --listFiles`, server.dir);
  for (const { name } of blocksOf('ts')) expect(listed).toContain(`/${name}.ts\n`);
  expect(listed).toContain(join(ROOT, 'dist/index.d.ts'));
});

testBlocks('text', [
  {
    has: 'there is no palette',
    async check({ code }) {
      expect((await server.get('/udfs/misspelt/run/file')).status).toBe(500);
      await until(() => server.log().includes(JSON.stringify(code.trim()).slice(1, -1)));
    },
  },
  {
    // A diagram, so there is nothing to run.
    has: 'request → http',
    check({ page, code }) {
      for (const layer of ['http', 'engine', 'cache']) {
        expect(code).toContain(layer);
        expect(read(page)).toContain(`| \`${layer}/\` |`);
      }
    },
  },
]);
