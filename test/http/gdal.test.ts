import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { agreement, countShown, gdalRead } from '../support/gdal-raster.js';
import { tileAt } from '../support/mvt.js';
import { DATA, dataFile, exec, testWith, writeFiles } from '../support/needs.js';
import { startServer, udfFile } from '../support/server.js';
import { UDFS } from './udfs.js';

const HALF_WORLD = Math.PI * 6_378_137;

testWith('gdal')('GDAL opens a served vector tile, and finds the features in place', async () => {
  const server = await startServer({ 'points.ts': UDFS['points.ts'] });
  for (const [name, place, encoding] of [
    ['Paris', [2.35, 48.85], 'gzip'],
    ['Lima', [-77.04, -12.05], 'identity'],
  ]) {
    const { z, x, y } = tileAt(place, 12);
    const { raw } = await server.get(`/udfs/points/run/tiles/${z}/${x}/${y}.mvt`, {
      headers: { 'accept-encoding': encoding },
    });
    // GDAL takes the tile's address from its path.
    const file = `${z}/${x}/${y}.pbf`;
    writeFiles(server.dir, { [file]: raw });
    const { features } = JSON.parse(
      exec('ogr2ogr', ['-f', 'GeoJSON', '-t_srs', 'EPSG:4326', '/vsistdout/', join(server.dir, file), 'udf']),
    );
    expect(features).toMatchObject([{ properties: { name, year: 2000 } }]);
    expect(features[0].geometry.coordinates.flat()).toEqual(
      place.map((degrees) => expect.closeTo(degrees, 4)),
    );
  }
});

function tilesUnder([west, south, east, north], z) {
  const [first, last] = [tileAt([west, north], z), tileAt([east, south], z)];
  const range = (from, to) => Array.from({ length: to - from + 1 }, (_, step) => from + step);
  return range(first.y, last.y).flatMap((y) => range(first.x, last.x).map((x) => ({ z, x, y })));
}

function warpJob(path, { z, x, y }) {
  const metres = (index) => ((2 * index) / 2 ** z - 1) * HALF_WORLD;
  return {
    path,
    crs: 'EPSG:3857',
    bounds: [metres(x), -metres(y + 1), metres(x + 1), -metres(y)],
    width: 256,
    height: 256,
  };
}

const RASTERS = [
  {
    file: 'geotiff-rio-tiler/cog.tif',
    // 100 m pixels at 73° N are 350 Mercator metres, and zoom 9 has 306.
    tiles: tilesUnder([-61.3, 72.2, -52.3, 74.7], 9),
    // Its 16 bits go into red and green, so that no difference is rounded away.
    draw: `const data = new Uint8Array(3 * raster.data.length).fill(1);
      raster.data.forEach((value, at) => { data[at] = value >> 8; data[raster.data.length + at] = value & 255; });
      return Raster.from({ data, shape: [3, 256, 256], layout: 'chw', mask: raster.mask });`,
    valuesOf: ([red, green]) => [256 * red + green],
  },
  {
    file: 'geotiff-rasterio/RGB.byte.tif',
    tiles: tilesUnder([-79, 23.5, -76.5, 25.6], 9),
    draw: 'return raster;',
    valuesOf: ([red, green, blue]) => [red, green, blue],
  },
];

async function decoded(png, valuesOf) {
  const rgba = await sharp(png).toColourspace('srgb').ensureAlpha().raw().toBuffer();
  const mask = new Uint8Array(256 * 256);
  const data = new Uint16Array(3 * mask.length);
  for (let at = 0; at < mask.length; at++) {
    mask[at] = rgba[4 * at + 3];
    valuesOf([rgba[4 * at], rgba[4 * at + 1], rgba[4 * at + 2]]).forEach(
      (value, band) => (data[band * mask.length + at] = value),
    );
  }
  return { mask, data };
}

for (const { file, tiles, draw, valuesOf } of RASTERS) {
  testWith('data', 'pygdal')(`served PNG tiles of ${file} agree with gdalwarp`, async () => {
    const path = dataFile(file);
    const read = `const raster = await readRaster(${JSON.stringify(path)}, { area, resampling: 'nearest' });`;
    const source = udfFile(`async ({ area }) => { ${read} if (!raster) return null; ${draw} }`);
    const server = await startServer({ 'image.ts': source }, { args: ['--allow', DATA] });
    // About 25 tiles, spread over the middle and the edges.
    const picked = tiles.filter((_, at) => at % Math.ceil(tiles.length / 25) === 0);
    const expected = gdalRead(picked.map((tile) => warpJob(path, tile)));
    const shares = [];
    for (const [at, { z, x, y }] of picked.entries()) {
      const { status, body, text } = await server.get(`/udfs/image/run/tiles/${z}/${x}/${y}.png`);
      expect(status, text).toBe(200);
      const share = agreement(await decoded(body, valuesOf), expected[at], 0);
      if (!Number.isNaN(share)) shares.push(share);
    }
    const pixels = expected.reduce((sum, tile) => sum + countShown(tile), 0);
    const worst = Math.min(...shares);
    console.info(
      `${file}: ${shares.length} tiles, ${pixels} pixels, worst tile ${(100 * worst).toFixed(3)}%`,
    );
    expect(pixels).toBeGreaterThan(300_000);
    expect(worst).toBeGreaterThanOrEqual(0.99);
  });
}
