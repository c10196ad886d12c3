import { existsSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import sharp from 'sharp';
import { expect } from 'vitest';
import { serve } from '../support/loopback.js';
import { tempFolder } from '../support/needs.js';
import { query } from '../support/parquet.js';
import { copyExamples } from '../support/project.js';
import { udfFile } from '../support/server.js';
import { testBlocks } from './blocks.js';
import { flatRaster, folderWith, headerOf, quakesFrom, TILES, TRIPS, tripsParquet } from './fixtures.js';
import { runBlock, startScript } from './script.js';

testBlocks('command', [
  {
    has: 'tilefn token create',
    async check(block) {
      const dir = copyExamples();
      expect(await runBlock(block, dir)).toMatch(/quakes,countries +passcode +expires \S+ +"Press"/);
      expect(JSON.parse(await startScript('tilefn token list --json', dir).output())).toEqual({ tokens: [] });
    },
  },
  {
    has: 'tilefn run quakes',
    async check(block) {
      const dir = folderWith();
      expect((await runBlock(block, dir)).trim().split('\n')).toHaveLength(1 + quakesFrom(5).length);
      expect(await sharp(join(dir, 'tile.png')).metadata()).toMatchObject({ format: 'png', width: 512 });
    },
  },
  {
    has: 'tilefn purge quakes',
    async check(block) {
      const dir = folderWith();
      const warm = TILES.map((tile) => `tilefn run quakes --dir examples --tile ${tile} -o tile.mvt`);
      await startScript(warm.join('\n'), dir).output();
      expect(await runBlock(block, dir)).toContain('Purged 1 entry of quakes');
    },
  },
  {
    has: 'tilefn seed',
    async check(block) {
      const dir = folderWith();
      await runBlock(block, dir);
      expect(await startScript('tilefn purge quakes --zoom 2 --dir examples', dir).output()).toContain(
        'Purged 16 ',
      );
      expect(headerOf(join(dir, 'countries.pmtiles'))).toMatchObject({ minZoom: 0, maxZoom: 6 });
      const rain = new Database(join(dir, 'rain.mbtiles'));
      const tiles = rain.prepare('SELECT zoom_level, tile_data FROM tiles GROUP BY 1').raw().all();
      rain.close();
      expect(tiles.map(([zoom]) => zoom)).toEqual([3, 4, 5, 6, 7]);
      expect((await sharp(Buffer.from(tiles[0][1])).metadata()).format).toBe('webp');
    },
  },
  {
    has: 'tilefn ingest trips.csv',
    async check(block) {
      const dir = folderWith({ 'trips.csv': TRIPS });
      await runBlock(block, dir);
      const trips = await query(`SELECT fare::INT AS fare FROM '${dir}/maps/trips/*.parquet' ORDER BY 1`);
      expect(trips.map(({ fare }) => fare)).toEqual([3, 10, 20]);
    },
  },
  {
    has: 'tilefn ingest --h3',
    needs: ['gdal'],
    async check(block) {
      const cover = {
        'cover/a.tif': flatRaster(1, [5, 45, 6, 47]),
        'cover/b.tif': flatRaster(2, [6, 45, 7, 47]),
      };
      const dir = folderWith({ ...cover, 'trips.parquet': await tripsParquet() });
      expect(await runBlock(block, dir)).toMatch(/memory/i);
      const cells = await query(`SELECT count, mean FROM '${dir}/maps/fares/r9/*.parquet' ORDER BY 1`);
      expect(cells).toEqual([
        { count: 1, mean: 3 },
        { count: 2, mean: 15 },
      ]);
      expect(existsSync(join(dir, 'maps/cover'))).toBe(false);
    },
  },
  {
    has: 'rm -r .tilefn/downloads',
    async check(block) {
      const web = await serve((_, response) => response.end(TRIPS));
      const dir = tempFolder({
        'trips.ts': udfFile(`async () => readVector(await download('${web.url}/trips.csv'))`),
      });
      const use = () => startScript(`tilefn run trips --allow ${web.url} --cache-max-age 0`, dir).output();
      await use();
      const before = web.requests.length;
      await runBlock(block, dir);
      expect(await use()).toContain('taxi');
      expect(web.requests).toHaveLength(2 * before);
    },
  },
]);
