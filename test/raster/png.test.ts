import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, onTestFinished, test } from 'vitest';
import { encodePng } from '../../src/raster/png.js';
import { exec, testWith, writeFiles } from '../support/needs.js';

/** RGBA bytes that cycle through `count` colours. */
function picture(count, pixels, { opaque = false } = {}) {
  const colour = (at) => [at & 255, at >> 8, (7 * at + count) & 255, opaque ? 255 : (5 * at) & 255];
  return Uint8Array.from(Array.from({ length: pixels }, (_, at) => colour(at % count)).flat());
}

test.each([1, 2, 255, 256, 257, 1000])(
  'a PNG of %i colours decodes to the same four channels',
  async (count) => {
    for (const [width, height] of [
      [1, 1003],
      [1003, 1],
      [37, 41],
    ]) {
      for (const opaque of [true, false]) {
        const rgba = picture(count, width * height, { opaque });
        const png = encodePng(rgba, width, height);
        expect(await sharp(png).metadata()).toMatchObject({ width, height, isPalette: count <= 256 });
        expect((await sharp(png).raw().toBuffer()).equals(rgba)).toBe(true);
      }
    }
  },
);

const EDGE = 20037508.342789244;
const tms = (folder) => `<GDAL_WMS>
  <Service name="TMS"><ServerUrl>file://${folder}/\${z}/\${x}/\${y}.png</ServerUrl></Service>
  <DataWindow>
    <UpperLeftX>${-EDGE}</UpperLeftX><UpperLeftY>${EDGE}</UpperLeftY>
    <LowerRightX>${EDGE}</LowerRightX><LowerRightY>${-EDGE}</LowerRightY>
    <TileLevel>1</TileLevel><TileCountX>1</TileCountX><TileCountY>1</TileCountY><YOrigin>top</YOrigin>
  </DataWindow>
  <BlockSizeX>256</BlockSizeX><BlockSizeY>256</BlockSizeY><BandsCount>4</BandsCount>
</GDAL_WMS>`;

testWith('gdal')('GDAL reads the same RGBA from tiles with different palettes, or none', () => {
  const folder = mkdtempSync(join(tmpdir(), 'tilefn-png-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const tiles = [1, 100, 256, 1000].map((count, at) => ({
    x: at % 2,
    y: at >> 1,
    rgba: picture(count, 256 * 256, { opaque: count === 100 }),
  }));
  writeFiles(folder, { 'tms.xml': tms(folder) });
  for (const { x, y, rgba } of tiles) writeFiles(folder, { [`1/${x}/${y}.png`]: encodePng(rgba, 256, 256) });
  for (const { x, y, rgba } of tiles) {
    const window = ['-srcwin', `${256 * x}`, `${256 * y}`, '256', '256'];
    const files = [join(folder, 'tms.xml'), join(folder, 'out.raw')];
    exec('gdal_translate', ['-q', '-of', 'ENVI', '-co', 'INTERLEAVE=BIP', ...window, ...files]);
    expect(readFileSync(files[1]).equals(rgba), `tile ${x}/${y}`).toBe(true);
  }
});
