import { BadRequest } from '../../base/errors.js';
import { h3 } from '../../geo/h3.js';
import type { H3Metric } from '../../h3/metrics.js';
import type { Georeference, Rect } from '../../raster/grid.js';
import type { BatchOptions } from '../../sources/batches/index.js';
import { readHeader } from '../../sources/geotiff/header.js';
import { columnsFor, type StoredColumn } from '../../sources/h3/rows.js';
import { withSource } from '../../sources/open.js';
import { chooseBands } from '../../sources/read-raster.js';
import { isRemote } from '../../sources/remote/address.js';
import { inputFiles } from '../ingest/inputs.js';

export interface H3Order extends BatchOptions {
  resolution?: number;
  fileResolution?: number;
  chunkResolution?: number;
  overviews?: number[];
  metrics?: H3Metric[];
  value?: string;
  band?: number;
}

interface RasterInput {
  path: string;
  windows: Rect[];
  pixels: number;
  /** Of its largest pixel, in square metres. */
  pixelArea: number;
  hasPalette: boolean;
}

export interface H3Plan extends H3Order {
  inputs: string[];
  metrics: H3Metric[];
  /** Empty for vector input. */
  rasters: RasterInput[];
  resolution: number;
  fileResolution: number;
  chunkResolution: number;
  overviews: number[];
  columns: StoredColumn[];
}

const VECTOR_RESOLUTION = 9;
const WINDOW_SIDE = 512;
/** With fewer, some cells would hold no pixel's centre, and show as holes. */
const PIXELS_A_CELL = 3;
/** A file is held in memory while it is written, and this keeps it under a million cells. */
const FILE_DEPTH = 7;
const CHUNK_DEPTH = 3;
const METRES_A_DEGREE = 111_195;

export const cellArea = (resolution: number): number => h3().getHexagonAreaAvg(resolution, 'm2');

function refuse(why: string): never {
  throw new BadRequest(why);
}

function largestPixel({ crs, transform: [x0, a, b, y0, c, d], width, height }: Georeference): number {
  const at = (column: number, row: number) =>
    crs.toWgs84(x0 + column * a + row * b, y0 + column * c + row * d);
  const shares = [0.1, 0.5, 0.9];
  const areas = shares.flatMap((across) =>
    shares.map((down) => {
      const [column, row] = [across * width, down * height];
      const [x, y] = at(column, row);
      const [u, v] = [at(column + 0.1, row), at(column, row + 0.1)].map(([lon, lat]) => [
        (((lon - x + 540) % 360) - 180) * Math.cos((y * Math.PI) / 180),
        lat - y,
      ]);
      return Math.abs(u[0] * v[1] - u[1] * v[0]) * (10 * METRES_A_DEGREE) ** 2 || 0;
    }),
  );
  return Math.max(...areas);
}

function describe(path: string, band: number | undefined): Promise<RasterInput | undefined> {
  return withSource(path, async (source) => {
    if (!/^(II[*+]\0|MM\0[*+])$/.test((await source.read(0, 4)).toString('latin1'))) return undefined;
    const header = await readHeader(source);
    const bands = chooseBands(header, band === undefined ? band : [band], source.name);
    if (bands.filter((one) => one !== header.alphaBand).length > 1)
      refuse(`${source.name} has ${bands.length} bands. Choose one with --band, counting from 0.`);
    const [{ georeference, image }] = header.levels;
    const { width, height } = image;
    // Windows follow strips, or each strip would be decoded once for every window across.
    const across = Math.min(Math.max(WINDOW_SIDE, image.blockWidth), WINDOW_SIDE ** 2);
    const down = Math.floor(WINDOW_SIDE ** 2 / across);
    const windows: Rect[] = [];
    for (let top = 0; top < height; top += down) {
      for (let left = 0; left < width; left += across)
        windows.push({
          left,
          top,
          width: Math.min(across, width - left),
          height: Math.min(down, height - top),
        });
    }
    const place = isRemote(path) ? path : source.location;
    return {
      path: place,
      windows,
      pixels: width * height,
      pixelArea: largestPixel(georeference),
      hasPalette: !!header.palette,
    };
  });
}

function resolutionFor(rasters: RasterInput[]): number {
  if (rasters.length === 0) return VECTOR_RESOLUTION;
  const least = PIXELS_A_CELL * rasters.reduce((most, { pixelArea }) => Math.max(most, pixelArea), 0);
  if (least === 0) refuse('The size of the pixels cannot be told. Give --resolution.');
  let resolution = 15;
  while (resolution > 0 && cellArea(resolution) < least) resolution--;
  return resolution;
}

/** Counting each value of a continuous raster would give a row for nearly every pixel. */
function usualMetrics(rasters: RasterInput[], value: string | undefined): H3Metric[] {
  if (rasters.length > 0) return rasters.every(({ hasPalette }) => hasPalette) ? ['cnt'] : ['avg'];
  return value === undefined ? ['cnt'] : ['cnt', 'sum', 'avg'];
}

export async function planH3(given: string[], order: H3Order): Promise<H3Plan> {
  const inputs = await inputFiles(given);
  const rasters: RasterInput[] = [];
  for (const input of inputs) {
    const raster = await describe(input, order.band);
    if (raster) rasters.push(raster);
  }
  const isRaster = rasters.length > 0;
  if (isRaster && rasters.length < inputs.length) refuse('Give rasters or vector files, not both.');
  const foreign = (isRaster ? (['value', 'layer', 'crs', 'encoding'] as const) : (['band'] as const)).find(
    (name) => order[name] !== undefined,
  );
  if (foreign) refuse(`--${foreign} does not apply to ${isRaster ? 'rasters' : 'vector files'}.`);
  const metrics = order.metrics ?? usualMetrics(rasters, order.value);
  const needy = metrics.find((metric) => metric !== 'cnt');
  if (!isRaster && needy && order.value === undefined)
    refuse(`The metric ${needy} needs a column. Name it with --value.`);

  const resolution = order.resolution ?? resolutionFor(rasters);
  const fileResolution =
    order.fileResolution ?? Math.min(Math.max(0, resolution - FILE_DEPTH), order.chunkResolution ?? 15);
  const chunkResolution = order.chunkResolution ?? Math.max(fileResolution, resolution - CHUNK_DEPTH);
  if (fileResolution > chunkResolution || chunkResolution > resolution) {
    const found = `${fileResolution}, ${chunkResolution} and ${resolution}`;
    refuse(`--file-resolution, --chunk-resolution and --resolution must not decrease, but are ${found}.`);
  }
  const overviews = [...new Set(order.overviews ?? Array(resolution).keys())].sort((a, b) => b - a);
  if (overviews[0] >= resolution) refuse(`--overviews must be below the resolution, which is ${resolution}.`);
  const columns = columnsFor(metrics, isRaster);
  return {
    ...order,
    metrics,
    inputs,
    rasters,
    resolution,
    fileResolution,
    chunkResolution,
    overviews,
    columns,
  };
}

/** An overview's files and chunks are coarser by as much as its cells, and so hold as many. */
export const coarsened = (plan: H3Plan, part: number, level: number): number =>
  Math.max(0, part - (plan.resolution - level));
