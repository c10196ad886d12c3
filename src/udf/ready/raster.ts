import { basename } from 'node:path';
import { z } from 'zod';
import { doubt } from '../../base/doubts.js';
import { BadRequest } from '../../base/errors.js';
import { colormap } from '../../raster/colormap.js';
import { RESAMPLINGS } from '../../raster/kernels.js';
import { RAMP_NAMES } from '../../raster/ramps.js';
import type { Raster } from '../../raster/raster.js';
import { describeRaster, readRaster } from '../../sources/read-raster.js';
import { valueRange } from '../../sources/value-range.js';
import { type Udf, udf } from '../define.js';

type Range = readonly [number, number];

const params = {
  bands: z
    .array(z.int().min(0))
    .refine(({ length }) => length === 1 || length === 3, 'Give one band, or three for red, green and blue')
    .optional()
    .describe('One band, or three for red, green and blue, counting from 0.')
    .meta({ examples: [[2, 1, 0]] }),
  range: z
    .tuple([z.number(), z.number()])
    .refine(([low, high]) => low !== high, 'Its two ends must differ')
    .optional()
    .describe('The values at the two ends of the colours. The default is taken from the data.'),
  colormap: z
    .enum(['none', ...RAMP_NAMES.flatMap((name) => [name, `${name}_r`])])
    .optional()
    .describe('The ramp for one band; viridis by default. none keeps the values, as for a .tif.'),
  resampling: z.enum(RESAMPLINGS).default('nearest'),
  nodata: z.number().optional().describe('The value that means no data, if the file does not say.'),
};

const USUAL_NODATA = [-9999, -99_999, -999, -32_768, -32_767, 32_767, 65_535];

/** The range of a band's values, with a warning if one end of it is likely to mean no data. */
async function ownRange(path: string, band: number, nodata: number | undefined): Promise<Range> {
  const range = await valueRange(path, band, nodata);
  const odd = range.find((end) => USUAL_NODATA.includes(end) || Math.abs(end) > 1e30);
  if (odd !== undefined) {
    const [low, high] = range.map((end) => Number(end.toPrecision(6)));
    doubt(`The colours run from ${low} to ${high}. If ${odd} means no data, set the param nodata=${odd}.`);
  }
  return range;
}

function stretch(raster: Raster, ranges: Range[]): Raster {
  const share = (value: number, [low, high]: Range): number =>
    Math.max(0, Math.min(1, (value - low) / (high - low)));
  return raster.map((r, g, b) => [share(r, ranges[0]), share(g, ranges[1]), share(b, ranges[2])]);
}

/** A UDF that shows a GeoTIFF. */
export function rasterFileUdf(path: string): Udf<typeof params> {
  return udf({
    description: `The raster in ${basename(path.split('?')[0])}.`,
    params,
    async run({ area, params: { range, colormap: name, resampling, nodata, ...asked } }) {
      const file = await describeRaster(path);
      const bands = asked.bands ?? (file.isRgb && (name ?? 'none') === 'none' ? [0, 1, 2] : [0]);
      if (bands.some((band) => band >= file.bands)) {
        throw new BadRequest(`The file has ${file.bands} bands, and they count from 0.`, { param: 'bands' });
      }
      if (bands.length > 1 && name && name !== 'none') {
        throw new BadRequest('A colormap colours one band, and three are asked for.', { param: 'colormap' });
      }
      const raster = await readRaster(path, { area, bands, resampling, nodata });
      const hasOwnColours = bands.length === 1 ? file.hasPalette : file.dataType === 'uint8';
      if (name === 'none' || (hasOwnColours && !name && !range)) return raster;
      const ranges = await Promise.all(bands.map((band) => range ?? ownRange(path, band, nodata)));
      return bands.length === 1 ? colormap(raster, { name, range: ranges[0] }) : stretch(raster, ranges);
    },
  }) as Udf<typeof params>;
}
