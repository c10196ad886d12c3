import type { Area } from '../geo/area.js';
import { type Bounds, GLOBE } from '../geo/bounds.js';
import { envelopeInDegrees, resolveCrs } from '../geo/crs/index.js';
import { areaGrid, type Grid, transformOf, WGS84 } from './grid.js';
import type { PixelList } from './positions.js';
import { Raster } from './raster.js';
import { maskOfBlack } from './rgba.js';
import { bandOf, type Samples, sampleTypeOf } from './samples.js';
import { warp } from './warp.js';

/** Where a raster lies, in degrees. Across the antimeridian, east is above 180. */
export function boundsInDegrees({ bounds, crs }: Pick<Raster, 'bounds' | 'crs'>): Bounds {
  if (!bounds || crs === WGS84) return bounds ?? GLOBE;
  const envelope = envelopeInDegrees(resolveCrs(crs), bounds);
  if (envelope) return envelope;
  throw new Error(`The raster's bounds [${bounds.join(', ')}] are nowhere on Earth in its crs, ${crs}.`);
}

/** A raster of the area's size with no data. */
export function emptyRaster(area: Area): Raster {
  const { bounds, crs, width, height } = areaGrid(area);
  const [data, mask] = [new Uint8Array(width * height), new Uint8Array(width * height)];
  return new Raster({ data, shape: [1, height, width], mask, bounds, crs });
}

function pick(band: Samples, width: number, { columns, rows }: PixelList, into: Samples): void {
  for (let i = 0; i < columns.length; i++) if (columns[i] >= 0) into[i] = band[rows[i] * width + columns[i]];
}

/** Nearest neighbour, because only the function knows whether its values may be mixed. */
function warpRaster(raster: Raster, from: Grid, to: Grid): Raster {
  const { width, height } = from;
  const [bands] = raster.shape;
  const type = sampleTypeOf(raster.data);
  // The result gets a mask, which from then on decides alone what is transparent.
  const valid = raster.mask ?? maskOfBlack(raster) ?? new Uint8Array(width * height).fill(255);
  const source = {
    crs: resolveCrs(from.crs),
    transform: transformOf(from),
    width,
    height,
    envelope: boundsInDegrees(from),
  };
  const steps = warp(source, to, { bands, type, resampling: 'nearest', pad: 0, palette: raster.palette });
  let step = steps.next();
  while (!step.done) {
    const count = step.value.columns.length;
    const [data, mask] = [new type.array(bands * count), new Uint8Array(count)];
    for (let band = 0; band < bands; band++) {
      pick(bandOf(raster.data, band, width * height), width, step.value, bandOf(data, band, count));
    }
    pick(valid, width, step.value, mask);
    step = steps.next({ data, mask });
  }
  return step.value;
}

function isSameGrid(a: Grid, b: Grid): boolean {
  const slack = (1e-4 * (b.bounds[2] - b.bounds[0])) / b.width;
  const isSameSize = a.width === b.width && a.height === b.height;
  return a.crs === b.crs && isSameSize && a.bounds.every((edge, i) => Math.abs(edge - b.bounds[i]) <= slack);
}

/**
 * Puts a returned raster where the call wants it. For a tile, that is the tile's grid. In a file call it
 * keeps its size and bounds, and is warped to degrees unless `keepCrs` is set.
 */
export function placeRaster(raster: Raster, area: Area, { keepCrs = false } = {}): Raster {
  const [, height, width] = raster.shape;
  const asked = areaGrid(area);
  const { bounds, crs } = raster.bounds ? { bounds: raster.bounds, crs: raster.crs } : asked;
  const from = { bounds, crs, width, height };
  let to = asked;
  if (!area.tile) to = keepCrs ? from : { bounds: boundsInDegrees(from), crs: WGS84, width, height };
  if (!isSameGrid(from, to)) return warpRaster(raster, from, to);
  return raster.bounds ? raster : new Raster({ ...raster, bounds, crs });
}
