import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { decodeTile } from '../support/mvt.js';
import { exec, tempFolder } from '../support/needs.js';
import { copyExamples } from '../support/project.js';
import { startServer, until } from '../support/server.js';
import { SERVER, testBlocks } from './blocks.js';
import { headerOf, quakesFrom, TILES } from './fixtures.js';
import { runBlock } from './script.js';

const ADMIN = { TILEFN_ADMIN_TOKEN: 'a-long-text-for-the-docs' };
const AS_ADMIN = { headers: { authorization: `Bearer ${ADMIN.TILEFN_ADMIN_TOKEN}` } };

let started;
/** Runs a block in a new folder, whose maps/ is what the server serves. */
async function runAgainstServer(block, prepare = async (_server) => {}) {
  const server = await (started ??= startServer(copyExamples(), { env: ADMIN }));
  const dir = tempFolder();
  symlinkSync(server.dir, join(dir, 'maps'));
  await prepare(server);
  return { server, dir, output: await runBlock(block, dir, { [SERVER]: server.url }, ADMIN) };
}

testBlocks('request', [
  {
    has: '/admin/cache/quakes',
    async check(block) {
      const ask = (server) =>
        Promise.all(TILES.map((tile) => server.get(`/udfs/quakes/run/tiles/${tile}.mvt`)));
      // Each command alone, or the first would hide a failure of the second.
      for (const code of block.code.split(/(?<!\\)\n/).filter(Boolean)) {
        const { server } = await runAgainstServer({ code }, ask);
        const isMiss = ({ headers }) => /miss/i.test(headers['x-cache']);
        const answers = await until(async () => {
          const now = await ask(server);
          return now.some(isMiss) && now;
        });
        expect(answers.map(isMiss), code).toEqual([true, false, false]);
      }
    },
  },
  {
    has: '/admin/jobs',
    async check(block) {
      const { server, output } = await runAgainstServer(block);
      const stateOf = async () =>
        (await server.get(`/admin/jobs/${JSON.parse(output).id}`, AS_ADMIN)).json().state;
      await until(async () => !['queued', 'running'].includes(await stateOf()), 55);
      expect(await stateOf()).toBe('done');
      expect(headerOf(join(server.dir, 'exports/quakes.pmtiles'))).toMatchObject({ minZoom: 0, maxZoom: 6 });
    },
  },
  {
    has: '--output quakes.geojson',
    async check(block) {
      const { dir } = await runAgainstServer(block);
      expect(JSON.parse(readFileSync(join(dir, 'quakes.geojson'))).features).toHaveLength(
        quakesFrom(4).length,
      );
    },
  },
  {
    has: 'curl -O',
    async check(block) {
      const { dir, output } = await runAgainstServer(block);
      const tile = readFileSync(
        join(
          dir,
          readdirSync(dir).find((name) => name.startsWith('1.mvt')),
        ),
      );
      expect(
        Math.min(...decodeTile(tile).udf.map(({ properties }) => properties.mag)),
      ).toBeGreaterThanOrEqual(4);
      const [csv, geojson] = output.split(/^(?=\{)/m, 2);
      const inBounds = ({ at: [lon, lat] }) => lon >= -125 && lon <= -114 && lat >= 32 && lat <= 42;
      expect(csv.trim().split('\n')).toHaveLength(1 + quakesFrom(2.5).filter(inBounds).length);
      expect(JSON.parse(geojson).features).toHaveLength(quakesFrom(5).length);
    },
  },
  {
    has: 'WMTS:',
    needs: ['gdal'],
    async check(block) {
      const { dir } = await runAgainstServer(block);
      const [path, { at }] = [
        join(dir, 'quakes.tif'),
        quakesFrom(4).find(({ place }) => /, CA$|Oregon|California/.test(place)),
      ];
      const alphaAt = (place) =>
        Number(exec('gdallocationinfo', ['-valonly', '-b', 4, '-wgs84', path, ...place]));
      expect(JSON.parse(exec('gdalinfo', ['-json', path])).size[0]).toBe(1024);
      expect(alphaAt(at)).toBeGreaterThan(100);
      expect(alphaAt([-65, 35])).toBe(0);
    },
  },
]);
