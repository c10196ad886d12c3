import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { tileArea } from '../../src/geo/area.js';
import { tileMetres, tilesCovering } from '../../src/geo/tile.js';
import { encodeImage } from '../../src/raster/image.js';
import { currentScope, runInScope } from '../../src/sources/scope.js';
import { exec, PYTHON, tempFolder } from './needs.js';

/** Runs Python with GDAL in `folder`. `make` writes an array of [bands, rows, columns] as a GeoTIFF. */
export function withGdal(folder, script, input = null) {
  const prelude = `
import json, sys, numpy as np
from osgeo import gdal, gdal_array, osr
gdal.UseExceptions()
given = json.load(sys.stdin)
def make(name, array, transform=(10, 0.01, 0, 50, 0, -0.01), crs='EPSG:4326', options='', nodata=None):
    memory = gdal.GetDriverByName('MEM').CreateCopy('', gdal_array.OpenArray(array))
    memory.SetGeoTransform(transform)
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    memory.SetProjection(reference.ExportToWkt())
    for band in range(memory.RasterCount if nodata is not None else 0):
        memory.GetRasterBand(band + 1).SetNoDataValue(nodata)
    if array.shape[0] == 4 and array.dtype == 'uint8' and 'CMYK' not in options:
        for band in range(4): memory.GetRasterBand(band + 1).SetColorInterpretation(gdal.GCI_RedBand + band)
    gdal.GetDriverByName('GTiff').CreateCopy(name, memory, options=options.split())
def noise(shape, dtype='uint8', low=1, high=250):
    return np.random.default_rng(1).uniform(low, high, shape).astype(dtype)
`;
  const env = { GDAL_TIFF_INTERNAL_MASK: 'YES' };
  return exec(PYTHON, ['-c', prelude + script], { cwd: folder, input: JSON.stringify(input), env });
}

const READ = `
for index, job in enumerate(given):
    gdal.SetConfigOption('GDAL_PAM_ENABLED', 'YES' if job.get('auxXml') else 'NO')
    source = gdal.Open(job['path'])
    bands = [source.GetRasterBand(i + 1) for i in range(source.RasterCount)]
    has_alpha = bands[-1].GetColorInterpretation() == gdal.GCI_AlphaBand
    if 'bounds' in job:
        warped = gdal.Warp('', source, format='MEM', dstSRS=job['crs'], outputBounds=job['bounds'],
            width=job['width'], height=job['height'], resampleAlg=job.get('resampling', 'near'),
            errorThreshold=0, dstAlpha=True, outputType=gdal.GDT_Float64, overviewLevel=job.get('overview', 'NONE'),
            warpOptions=['UNIFIED_SRC_NODATA=YES', 'SAMPLE_GRID=YES', 'SOURCE_EXTRA=%d' % job.get('extra', 5)]).ReadAsArray()
        values, valid = warped[:-1], warped[-1] > 0
    else:
        values = np.array([band.ReadAsArray() for band in bands], 'float64')
        valid = np.any([band.GetMaskBand().ReadAsArray() > 0 for band in bands[:len(bands) - has_alpha]], axis=0)
    for band, layer in zip(bands, values):
        layer[:] = layer * (band.GetScale() or 1) + (band.GetOffset() or 0)
    valid &= ~np.isnan(values).any(axis=0)
    np.concatenate([valid[None], values]).astype('float64').tofile('%d.bin' % index)
    print(valid.size)
`;

/** GDAL's scaled values and mask for each job: a whole file (`{ path }`), or an exact warp onto a grid. */
export function gdalRead(jobs) {
  const folder = tempFolder();
  const sizes = withGdal(folder, READ, jobs).trim().split('\n').map(Number);
  return sizes.map((pixels, index) => {
    const all = new Float64Array(new Uint8Array(readFileSync(join(folder, `${index}.bin`))).buffer);
    return { mask: all.subarray(0, pixels), data: all.subarray(pixels) };
  });
}

export const tileJob = (path, tile, more = {}) => ({
  path,
  crs: 'EPSG:3857',
  bounds: tileMetres(tile),
  width: 256,
  height: 256,
  ...more,
});

/** Of the pixels that either shows, the share where both do and every band is equal. NaN if there are none. */
export function agreement(ours, theirs, tolerance = 1e-9) {
  const pixels = theirs.mask.length;
  if (ours.mask.length !== pixels) throw new Error(`${ours.mask.length} pixels, not ${pixels}`);
  let [shown, equal] = [0, 0];
  for (let i = 0; i < pixels; i++) {
    if (!ours.mask[i] && !theirs.mask[i]) continue;
    let same = Boolean(ours.mask[i] && theirs.mask[i]);
    for (let at = i; same && at < theirs.data.length; at += pixels) {
      same = Math.abs(ours.data[at] - theirs.data[at]) <= tolerance;
    }
    shown++;
    equal += Number(same);
  }
  return equal / shown;
}

export const tile = (z, x, y) => ({ z, x, y });
export const areaOf = (z, x, y, scale = 1) => tileArea({ z, x, y }, scale);
export const tileAt = (lon, lat, zoom) => tilesCovering([lon, lat, lon, lat], zoom)[0];
export const countShown = ({ mask }) => mask.reduce((sum, value) => sum + (value ? 1 : 0), 0);

/** Encodes a raster and decodes it again. `at(x, y)` is a pixel's red, green, blue and alpha. */
export async function drawn(raster, format = 'png') {
  const image = sharp(await encodeImage(raster, format)).ensureAlpha();
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
  const at = (x, y = 0) => [...data.subarray(4 * (y * info.width + x), 4 * (y * info.width + x + 1))];
  return { data, width: info.width, height: info.height, at };
}

/** Runs `work` as part of a call, and gives what it reported to the call as well. */
export async function inCall(work, settings = {}) {
  const logs = [];
  const scope = { ...currentScope(), log: (level, text) => logs.push(`${level}: ${text}`), ...settings };
  return { result: await runInScope(scope, work), logs, extents: scope.extents };
}
