import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { sendRange, serve } from '../support/loopback.js';
import { ROOT, tempFolder, writeFiles } from '../support/needs.js';
import { USER_ENV } from '../support/project.js';
import { startRedis } from '../support/redis.js';
import { send, until } from '../support/server.js';
import { read, testBlocks } from './blocks.js';
import { flatRaster, folderWith, headerOf, quakesFrom, roadsPackage, TRIPS, valuesOf } from './fixtures.js';
import { startBlock, startScript } from './script.js';

const dataFiles = () => ({ 'roads.gpkg': roadsPackage(), 'dem.tif': flatRaster(500), 'points.csv': TRIPS });

const countAt = async (url) => (await send(url)).json().features.length;
const expectQuakes = async (url) =>
  expect(await countAt(`${url}/udfs/quakes.geojson`)).toBe(quakesFrom(2.5).length);

async function expectDataFiles(url) {
  expect([await countAt(`${url}/udfs/roads.geojson`), await countAt(`${url}/udfs/points.geojson`)]).toEqual([
    2, 3,
  ]);
  expect(await valuesOf((await send(`${url}/udfs/dem.tif?colormap=none`)).body)).toEqual([500]);
}

testBlocks('serving', [
  {
    has: 'npm link',
    needs: ['gdal'],
    async check(block) {
      // A built clone, without the script that would build it again. Its packages are above it, out of npm's way.
      const [above, prefix] = [tempFolder(), tempFolder()];
      const clone = join(above, 'clone');
      const { scripts: _, ...manifest } = JSON.parse(read('package.json'));
      writeFiles(clone, { ...dataFiles(), 'package.json': manifest });
      for (const name of manifest.files) cpSync(join(ROOT, name), join(clone, name), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules'), join(above, 'node_modules'));
      const npm = {
        npm_config_prefix: prefix,
        npm_config_offline: 'true',
        npm_config_update_notifier: 'false',
      };
      const script = startBlock(block, clone, {}, { ...npm, PATH: `${prefix}/bin:${USER_ENV.PATH}` });
      await script.visit(async (url) => expect(await countAt(`${url}/udfs/hello.geojson?across=3`)).toBe(9));
      await script.visit(expectDataFiles);
      await script.output();
      expect(existsSync(join(prefix, 'bin/tilefn'))).toBe(true);
      expect(readdirSync(join(script.home, 'maps'))).toEqual(
        expect.arrayContaining(['tilefn.yaml', 'tsconfig.json']),
      );
    },
  },
  {
    has: 'tilefn serve maps --watch',
    async check(block) {
      const dir = folderWith();
      const own = {
        '--host 0.0.0.0': '--host 127.0.0.1',
        '--port 80': '--port 0',
        ' /data': ` ${tempFolder()}`,
      };
      const script = startBlock(block, dir, own);
      await script.visit(async (url) => {
        await expectQuakes(url);
        cpSync(join(dir, 'maps/quakes.ts'), join(dir, 'maps/saved.ts'));
        await until(async () => (await send(`${url}/udfs/saved.geojson`)).status === 200);
      });
      await script.visit(expectQuakes);
      await script.output();
    },
  },
  {
    has: 'tilefn serve roads.gpkg',
    needs: ['gdal'],
    async check(block) {
      const imagery = flatRaster(7);
      const web = await serve((request, response) => sendRange(request, response, imagery));
      const script = startBlock(block, tempFolder(dataFiles()), { 'https://example.com': web.url });
      await script.visit(async (url) => {
        await expectDataFiles(url);
        expect(await valuesOf((await send(`${url}/udfs/imagery.tif?colormap=none`)).body)).toEqual([7]);
      });
      await script.output();
    },
  },
  {
    has: /TILEFN_REDIS_URL=\S+ tilefn serve/,
    needs: ['redis'],
    async check(block) {
      const redis = await startRedis({ password: 'password' });
      const own = {
        'redis://:password@redis.internal:6379': redis.url,
        '--host 0.0.0.0': '--host 127.0.0.1',
      };
      const script = startBlock(block, folderWith(), own);
      await script.visit(async (url) => {
        await expectQuakes(url);
        await until(() => redis.cli('keys', '*quakes*'));
      });
      await script.output();
    },
  },
  {
    has: 'tilefn worker',
    needs: ['redis'],
    async check(block) {
      const [redis, dir] = [await startRedis(), folderWith()];
      const script = startBlock(block, dir, { 'redis://redis.internal:6379': redis.url });
      // With this engine, only a worker can make the tiles.
      const env = { TILEFN_REDIS_URL: redis.url, TILEFN_JOBS_ENGINE: 'bullmq' };
      await script.visit(() =>
        startScript('tilefn export quakes a.pmtiles --zoom 0 --dir maps', dir, env).output(),
      );
      await script.output();
      expect(headerOf(join(dir, 'a.pmtiles')).numAddressedTiles).toBe(1);
    },
  },
]);
