import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeRaster, readRaster } from '../../src/sources/read-raster.js';
import { agreement, areaOf, countShown, drawn, gdalRead, inCall, withGdal } from '../support/gdal-raster.js';
import { tempFolder, testWith } from '../support/needs.js';

const againstGdal = testWith('pygdal');
const TILES = 'TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=48';

/** Writes a file for each `[bands, type, creation options, highest value]`, and compares it with GDAL's reading. */
async function expectSameAsGdal(variants, { tolerance = 0, change = 'pass' } = {}) {
  const folder = tempFolder();
  const script = `
for i, (bands, dtype, options, *high) in enumerate(given):
    top = high[0] if high else 250 if dtype == 'uint8' else 30000
    array = noise((bands, 101, 75), dtype, 0 if dtype[0] == 'u' else -top, top)
    ${change}
    make('%d.tif' % i, array, options=options)`;
  withGdal(folder, script, variants);
  const expected = gdalRead(variants.map((_, i) => ({ path: join(folder, `${i}.tif`) })));
  for (const [i, variant] of variants.entries()) {
    const share = await readRaster(join(folder, `${i}.tif`)).then(
      (raster) => agreement(raster, expected[i], tolerance),
      (error) => error.message,
    );
    expect.soft(share, variant.join(' ')).toBe(1);
  }
}

againstGdal('every type, predictor and byte order gives the values that GDAL reads', async () => {
  const types = ['uint8', 'uint16', 'int16', 'uint32', 'int32', 'uint64', 'int64', 'float32', 'float64'];
  const variants = types.flatMap((type) =>
    (type.startsWith('float') ? [1, 2, 3] : [1, 2]).flatMap((predictor) =>
      ['LITTLE', 'BIG'].map((order) => [
        2,
        type,
        `COMPRESS=DEFLATE PREDICTOR=${predictor} ENDIANNESS=${order}`,
      ]),
    ),
  );
  await expectSameAsGdal(variants);
});

againstGdal('every lossless compression works in tiles and strips, in both interleavings', async () => {
  const compressions = ['NONE', 'LZW', 'PACKBITS', 'DEFLATE', 'ZSTD', 'LERC', 'LERC_DEFLATE', 'LERC_ZSTD'];
  const layouts = [
    TILES,
    `${TILES} INTERLEAVE=BAND BIGTIFF=YES`,
    'BLOCKYSIZE=101',
    'BLOCKYSIZE=7 INTERLEAVE=BAND',
  ];
  const variants = compressions.flatMap((name) =>
    layouts.map((layout) => [3, 'int16', `COMPRESS=${name} ${layout}`]),
  );
  variants.push([3, 'int16', 'BLOCKYSIZE=1 BIGTIFF=YES ENDIANNESS=BIG INTERLEAVE=BAND']);
  await expectSameAsGdal(variants, { change: 'array[:, 20:60] = 0' });
});

againstGdal('samples of odd sizes are unpacked', async () => {
  await expectSameAsGdal([
    ...[1, 2, 4, 7].flatMap((bits) => [
      [1, 'uint8', `NBITS=${bits}`, 2 ** bits],
      [3, 'uint8', `NBITS=${bits} ${TILES} COMPRESS=LZW`, 2 ** bits],
    ]),
    [2, 'uint16', 'NBITS=12', 4096],
    [1, 'uint32', 'NBITS=20 ENDIANNESS=BIG', 2 ** 20],
    [1, 'float32', 'NBITS=16'],
    [1, 'float32', 'NBITS=16 COMPRESS=DEFLATE PREDICTOR=3'],
  ]);
});

againstGdal("JPEG and WebP blocks have GDAL's colours", async () => {
  const variants = [
    [1, 'uint8', `COMPRESS=JPEG ${TILES}`],
    [3, 'uint8', `COMPRESS=JPEG ${TILES}`],
    [3, 'uint8', 'COMPRESS=JPEG PHOTOMETRIC=MINISBLACK BLOCKYSIZE=16'],
    [3, 'uint8', 'COMPRESS=JPEG INTERLEAVE=BAND JPEGTABLESMODE=0'],
    [3, 'uint8', 'COMPRESS=JPEG PHOTOMETRIC=YCBCR BLOCKYSIZE=32'],
    [4, 'uint8', `COMPRESS=JPEG ${TILES}`],
    [3, 'uint8', `COMPRESS=WEBP ${TILES}`],
    [4, 'uint8', 'COMPRESS=WEBP WEBP_LOSSLESS=YES BLOCKYSIZE=16'],
  ];
  await expectSameAsGdal(variants, { tolerance: 2, change: 'array[-1, :50] = 255' });
});

againstGdal("LERC's own mask comes out as NaN or alpha", async () => {
  await expectSameAsGdal([[1, 'float32', `COMPRESS=LERC ${TILES}`]], {
    change: 'array[:, 10:70, 5:50] = np.nan',
  });
  await expectSameAsGdal([[4, 'uint8', `COMPRESS=LERC ALPHA=YES ${TILES}`]], {
    change: 'array[3] = 255; array[3, 10:70, 5:50] = 0',
  });
});

againstGdal('sparse blocks are nodata, or else zero', async () => {
  const folder = tempFolder();
  withGdal(
    folder,
    `
for name, fill, nodata in [('nodata', -9, -9), ('nan', np.nan, np.nan), ('zero', 0, None)]:
    array = np.full((1, 96, 64), fill, 'float32')
    array[:, :48, :32] = 5
    make(name + '.tif', array, options='${TILES} SPARSE_OK=YES', nodata=nodata)`,
  );
  const read = (name) => readRaster(join(folder, `${name}.tif`));
  expect(readFileSync(join(folder, 'zero.tif')).length).toBeLessThan(2 * 48 * 32 * 4);
  expect([await read('nodata'), await read('nan'), await read('zero')].map(countShown)).toEqual([
    1536, 1536, 6144,
  ]);
  expect((await read('zero')).data.at(-1)).toBe(0);
});

againstGdal('colours show as they are meant', async () => {
  const folder = tempFolder();
  withGdal(
    folder,
    `
pixels = lambda *bands: np.array(bands, 'uint8')[:, None, :]
make('black.tif', pixels([0, 9], [0, 9], [0, 9]))
make('nodata.tif', pixels([0, 0], [0, 9], [0, 9]), nodata=0)
make('premultiplied.tif', pixels([40, 0], [20, 0], [0, 0], [51, 0]), options='ALPHA=PREMULTIPLIED')
make('grey-alpha.tif', pixels([70, 70], [128, 0]), options='ALPHA=YES')
make('white-is-zero.tif', pixels([0, 200]), options='PHOTOMETRIC=MINISWHITE')
make('two-bits.tif', pixels([1, 3]), options='NBITS=2')`,
  );
  const shown = async (name) => [...(await drawn(await readRaster(join(folder, `${name}.tif`)))).data];
  expect(await shown('black')).toEqual([0, 0, 0, 255, 9, 9, 9, 255]);
  expect(await shown('nodata')).toEqual([0, 0, 0, 0, 0, 9, 9, 255]);
  expect(await shown('premultiplied')).toEqual([200, 100, 0, 51, 0, 0, 0, 0]);
  expect(await shown('grey-alpha')).toEqual([70, 70, 70, 128, 0, 0, 0, 0]);
  expect(await shown('white-is-zero')).toEqual([255, 255, 255, 255, 55, 55, 55, 255]);
  expect(await shown('two-bits')).toEqual([85, 85, 85, 255, 255, 255, 255, 255]);
  expect(await describeRaster(join(folder, 'black.tif'))).toMatchObject({ isRgb: true, width: 2, height: 1 });
});

againstGdal('in measurements, nodata in one band masks the pixel only if that band is read', async () => {
  const folder = tempFolder();
  withGdal(folder, `make('a.tif', np.array([[[5, 6]], [[-9999, 7]]], 'int16'), nodata=-9999)`);
  expect([...(await readRaster(join(folder, 'a.tif'))).mask]).toEqual([0, 255]);
  expect([...(await readRaster(join(folder, 'a.tif'), { bands: [0] })).mask]).toEqual([255, 255]);
  await expect(readRaster(join(folder, 'a.tif'), { bands: [2] })).rejects.toThrow(
    /a\.tif has no band 2.*from 0/,
  );
});

againstGdal('what cannot be read is refused with the name and the cause', async () => {
  const folder = tempFolder({ 'page.tif': '<html>Not found</html>', 'empty.tif': '' });
  withGdal(
    folder,
    `
make('lzma.tif', noise((1, 9, 9)), options='COMPRESS=LZMA')
make('complex.tif', noise((1, 9, 9), 'complex64'))
make('cmyk.tif', noise((4, 9, 9)), options='PHOTOMETRIC=CMYK')
make('plain.tif', noise((1, 9, 9)), options='PROFILE=BASELINE')
make('metres.tif', noise((1, 9, 9)), (500000, 30, 0, 4000000, 0, -30))
make('whole.tif', noise((1, 200, 200)), options='${TILES}')`,
  );
  const whole = readFileSync(join(folder, 'whole.tif'));
  writeFileSync(join(folder, 'cut.tif'), whole.subarray(0, -10));
  writeFileSync(join(folder, 'stub.tif'), whole.subarray(0, 60));
  const causes = {
    page: 'is not a GeoTIFF',
    empty: 'is not a GeoTIFF: it is empty',
    lzma: 'has LZMA compression',
    complex: 'has complex numbers',
    cmyk: 'has CMYK',
    plain: 'has no georeferencing',
    metres: 'has the corners',
    cut: 'is truncated',
    stub: 'is truncated',
  };
  for (const [name, cause] of Object.entries(causes)) {
    // A tile far from the file, because the answer must not depend on the tile.
    const reading = readRaster(join(folder, `${name}.tif`), { area: areaOf(9, 0, 0) });
    await expect(reading).rejects.toThrow(`${name}.tif ${cause}`);
  }
});

againstGdal('a file with damaged bytes is read or refused by name, and never hangs', async () => {
  const folder = tempFolder();
  const kinds = ['NONE', 'LZW', 'PACKBITS', 'DEFLATE', 'ZSTD', 'LERC', 'JPEG', 'WEBP'];
  withGdal(
    folder,
    `for kind in given: make(kind, noise((3, 20, 20), high=9), options='COMPRESS=' + kind)`,
    kinds,
  );
  let [files, refused] = [0, 0];
  const edits = fc.array(fc.tuple(fc.nat(2000), fc.nat(255)), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(fc.constantFrom(...kinds), edits, async (kind, changes) => {
    const bytes = readFileSync(join(folder, kind));
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const path = join(folder, `${files++}.tif`);
    writeFileSync(path, bytes);
    await inCall(() => readRaster(path, { area: areaOf(8, 135, 86) })).catch((error) => {
      refused++;
      expect(error.message).toContain(path);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(refused).toBeGreaterThan(50);
});

test('misspelt options are refused', async () => {
  await expect(readRaster('a.tif', { band: [0] })).rejects.toThrow('Did you mean "bands"?');
  await expect(readRaster('a.tif', { resampling: 'cubic' })).rejects.toThrow('nearest, bilinear, average');
  await expect(readRaster('a.tif', { pad: -1 })).rejects.toThrow('pad must be');
});
