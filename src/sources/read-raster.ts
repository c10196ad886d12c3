import { hint } from '../base/suggest.js';
import { type Area, type AreaLike, tileArea, toArea } from '../geo/area.js';
import { type Bounds, boxesTouch, unionOf, worldCopies } from '../geo/bounds.js';
import { envelopeInCrs } from '../geo/crs/index.js';
import { cutTo } from '../geo/origin.js';
import { MAX_ZOOM } from '../geo/tile.js';
import { areaGrid, boxOf, type Georeference, type Grid } from '../raster/grid.js';
import { type Resampling, RESAMPLINGS } from '../raster/kernels.js';
import { columnsPerPixel } from '../raster/projection.js';
import type { Raster } from '../raster/raster.js';
import { warp } from '../raster/warp.js';
import type { ByteSource } from './byte-source.js';
import { type Header, type Level, readHeader } from './geotiff/header.js';
import { readPixels, valueType } from './geotiff/pixels.js';
import { withSource } from './open.js';
import { checkReadOptions } from './read-options.js';
import { currentScope } from './scope.js';
import { formatNamed } from './vector-formats.js';

/** What `readRaster` reads, and how it resamples it. */
export interface ReadRasterOptions {
  /** The `area` of the call, or bounds in degrees. Without it, the whole file is read in its own CRS. */
  area?: AreaLike;
  /** Which bands to read, counting from 0. The default is all of them. */
  bands?: readonly number[];
  /** The default is `'nearest'`, which is also what the classes of a palette always get. */
  resampling?: Resampling;
  /** Extra pixels on every side, for work that needs a pixel's neighbours. Tiles are cropped again. */
  pad?: number;
  /** The stored value that means no data, whatever the file declares. */
  nodata?: number;
}

/** What a raster file holds. */
export interface RasterDescription {
  /** In degrees. Across the antimeridian, east is above 180. */
  bounds: Bounds;
  crs: string;
  width: number;
  height: number;
  bands: number;
  /** The type of the values that `readRaster` gives, such as `'uint8'` or `'float32'`. */
  dataType: string;
  /** The first zoom at which 256-pixel tiles show all the detail. */
  nativeZoom: number;
  /** Whether the first three bands are red, green and blue. */
  isRgb: boolean;
  hasPalette: boolean;
}

const OPTION_NAMES = ['area', 'bands', 'resampling', 'pad', 'nodata'];
const MAX_PAD = 256;
/** An overview may be this much coarser than asked, since the sizes of overviews are rounded. */
const COARSER = 1.01;

/** The header of a GeoTIFF, with `nodata` in place of its own. */
export async function headerOf(source: ByteSource, nodata?: number): Promise<Header> {
  try {
    const header = await readHeader(source);
    return nodata == null ? header : { ...header, nodata: header.nodata.map(() => nodata) };
  } catch (error) {
    const format = /is not a GeoTIFF/.test(String(error)) && formatNamed(source.name);
    if (!format) throw error;
    const advice = `Vector data such as ${format.name} is read with readVector.`;
    throw new Error(`${source.name} is not a GeoTIFF. ${advice}`, { cause: error });
  }
}

export function chooseBands(
  header: Header,
  asked: ReadRasterOptions['bands'],
  name: string,
): readonly number[] {
  const count = header.levels[0].image.bands;
  if (asked == null) return Array.from({ length: header.palette ? 1 : count }, (_, band) => band);
  const missing = asked.find((band) => band < 0 || band >= count);
  if (missing === undefined) return asked;
  throw new RangeError(`${name} has no band ${missing}: it has ${count}, and they count from 0.`);
}

/** The coarsest level that still has a pixel for each pixel of `grid`. */
function levelFor({ levels }: Header, grid: Grid): Level {
  const [full] = levels;
  if (levels.length === 1) return full;
  const neededWidth = full.image.width / columnsPerPixel(grid, full.georeference);
  return levels.findLast(({ image }) => image.width * COARSER >= neededWidth) ?? full;
}

/** North-up pixels of the source's own size, which are its very pixels unless it is rotated. */
function ownGrid({ crs, transform, width, height }: Georeference): Grid {
  const [, a, b, , c, d] = transform;
  const bounds = boxOf(transform, width, height);
  return {
    crs: crs.id,
    bounds,
    width: Math.max(1, Math.round((bounds[2] - bounds[0]) / Math.hypot(a, b))),
    height: Math.max(1, Math.round((bounds[3] - bounds[1]) / Math.hypot(c, d))),
  };
}

/** The part of the source's own pixels that holds `bounds`, or a corner of it if none does. */
function ownWindow(georeference: Georeference, bounds: Bounds, name: string): Grid {
  const { crs, bounds: all, width, height } = ownGrid(georeference);
  const [across, down] = [(all[2] - all[0]) / width, (all[3] - all[1]) / height];
  const boxes = worldCopies(bounds)
    .slice(0, georeference.crs.isWgs84 ? 3 : 1)
    .map((copy) => (georeference.crs.isWgs84 ? copy : envelopeInCrs(georeference.crs, copy)));
  const box = unionOf(boxes.filter((it) => it && boxesTouch(it, all))) ?? [all[0], all[3], all[0], all[3]];
  const left = Math.max(0, Math.floor((box[0] - all[0]) / across) - 1);
  const top = Math.max(0, Math.floor((all[3] - box[3]) / down) - 1);
  const right = Math.min(width, Math.ceil((box[2] - all[0]) / across) + 1);
  const bottom = Math.min(height, Math.ceil((all[3] - box[1]) / down) + 1);
  const { maxRasterPixels } = currentScope();
  if ((right - left) * (bottom - top) > maxRasterPixels) {
    throw new Error(
      `This area holds more than ${maxRasterPixels} pixels of ${name}, too many to put in H3 cells at once. ` +
        'Set a minZoom, or prepare the file with tilefn ingest --h3.',
    );
  }
  return {
    crs,
    bounds: [all[0] + left * across, all[3] - bottom * down, all[0] + right * across, all[3] - top * down],
    width: right - left,
    height: bottom - top,
  };
}

/** The finest level that may be held whole. Beyond four bands, each pixel counts for more. */
function wholeLevel({ levels }: Header, bands: number, name: string): Level {
  const { maxRasterPixels, log } = currentScope();
  const sizeOf = ({ image }: Level): string => `${image.width} by ${image.height}`;
  const level = levels.find(({ georeference }) => {
    const { width, height } = ownGrid(georeference);
    return width * height * Math.max(1, bands / 4) <= maxRasterPixels;
  });
  if (level === levels[0]) return level;
  const problem = `${name} is ${sizeOf(levels[0])} pixels, too large to read whole (the limit is ${maxRasterPixels} pixels).`;
  if (!level) throw new Error(`${problem} Pass an area with bounds, or add overviews with gdaladdo.`);
  log('warn', `${problem} Its overview of ${sizeOf(level)} is read instead.`);
  return level;
}

export function readOptions(options: ReadRasterOptions): { area: Area; resampling: Resampling; pad: number } {
  const area = toArea(options.area);
  const [asked, pad] = [options.resampling ?? 'nearest', options.pad ?? 0];
  if (!RESAMPLINGS.includes(asked)) {
    throw new TypeError(`There is no resampling "${asked}". ${hint(String(asked), RESAMPLINGS)}`);
  }
  if (!Number.isInteger(pad) || pad < 0 || pad > MAX_PAD) {
    throw new TypeError(`pad must be a whole number of pixels from 0 to ${MAX_PAD}.`);
  }
  const { bands, nodata } = options;
  if (nodata != null && typeof nodata !== 'number') throw new TypeError('nodata must be a number.');
  if (bands != null && (!Array.isArray(bands) || bands.length === 0 || !bands.every(Number.isInteger))) {
    throw new TypeError('bands must be a list of band numbers, such as [0] or [2, 1, 0].');
  }
  return { area, resampling: asked, pad };
}

/**
 * Reads a GeoTIFF. For a tile, the result is on the tile's Web Mercator grid; for other bounds, in degrees.
 * Only the blocks that are needed are read, from the overview that suits the zoom.
 */
export async function readRaster(path: string | URL, options: ReadRasterOptions = {}): Promise<Raster> {
  checkReadOptions('readRaster', options, OPTION_NAMES);
  return cutTo(await readGrid(path, options), options.area, (area) =>
    readGrid(path, { area, bands: options.bands, nodata: options.nodata }, true),
  );
}

/** With `isExact`, the area's pixels are the file's own, which are the same for every tile. */
async function readGrid(path: string | URL, options: ReadRasterOptions, isExact = false): Promise<Raster> {
  const { area, resampling: asked, pad } = readOptions(options);
  return withSource(path, async (source) => {
    const header = await headerOf(source, options.nodata);
    const bands = chooseBands(header, options.bands, source.name);
    currentScope().extents.push(header.levels[0].georeference.envelope);
    const [full] = header.levels;
    const wanted =
      area.bounds && (isExact ? ownWindow(full.georeference, area.bounds, source.name) : areaGrid(area));
    const level = isExact
      ? full
      : wanted
        ? levelFor(header, wanted)
        : wholeLevel(header, bands.length, source.name);
    const selection = { header, level, bands };
    const hasClasses = header.palette !== undefined && bands.includes(0);
    const steps = warp(level.georeference, wanted ?? ownGrid(level.georeference), {
      bands: bands.length,
      type: valueType(selection),
      resampling: hasClasses ? 'nearest' : asked,
      pad,
      palette: hasClasses && bands.length === 1 ? header.palette : undefined,
    });
    let step = steps.next();
    while (!step.done) step = steps.next(await readPixels(source, selection, step.value));
    return step.value;
  });
}

/** Tells what a GeoTIFF holds, from its header alone. */
export function describeRaster(path: string | URL): Promise<RasterDescription> {
  return withSource(path, async (source) => {
    const header = await readHeader(source);
    const [level] = header.levels;
    const { envelope, crs, width, height } = level.georeference;
    const columns = columnsPerPixel(areaGrid(tileArea({ z: 0, x: 0, y: 0 })), level.georeference);
    return {
      bounds: envelope,
      crs: crs.id,
      width,
      height,
      bands: level.image.bands,
      dataType: valueType({ header, level, bands: chooseBands(header, undefined, source.name) }).name,
      nativeZoom: Math.max(0, Math.min(MAX_ZOOM, Math.ceil(Math.log2(columns / COARSER)))),
      isRgb: header.rgb,
      hasPalette: header.palette !== undefined,
    };
  });
}
