import { doubtNoReturn } from '../base/doubts.js';
import { checkOptions } from '../base/suggest.js';
import type { Bounds } from '../geo/bounds.js';
import { resolveCrs } from '../geo/crs/index.js';
import { derived } from '../geo/origin.js';
import { couldBeDegrees, WEB_MERCATOR, WGS84 } from './grid.js';
import { looksLikeColour, maskNodata } from './nodata.js';
import { bandOf, isSamples, type Samples, sampleTypeOf, separateBands } from './samples.js';
import { type Layout, readShape, type Shape } from './shape.js';

/** What `Raster.from` takes. */
export interface RasterInput {
  /** Rows from north to south, each from west to east. */
  data: Samples;
  /** `[height, width]`, `[bands, height, width]` or `[height, width, bands]`. */
  shape: readonly number[];
  /** Needed unless exactly one of the first and last axes is 4 or less. */
  layout?: Layout;
  /** The outer edges of the pixels, in the units of `crs`. */
  bounds?: Bounds;
  /** An EPSG code, WKT or a PROJ string. The default is `'EPSG:4326'`. */
  crs?: string | number;
  /** The value that means no data. It is turned into the mask. */
  nodata?: number;
  /** A byte a pixel; 0 is no data. */
  mask?: Uint8Array;
  /** Red, green, blue and alpha bytes for each value from 0 up, for one band of class numbers. */
  palette?: Uint8Array;
}

const INPUT_NAMES = ['data', 'shape', 'layout', 'bounds', 'crs', 'nodata', 'mask', 'palette'];

type RasterParts = Pick<Raster, 'data' | 'shape' | 'mask' | 'bounds' | 'crs'> & { palette?: Uint8Array };

function readBounds(bounds: Bounds, crs: string): Bounds {
  if (!Array.isArray(bounds) || bounds.length !== 4 || !bounds.every(Number.isFinite)) {
    throw new TypeError("A raster's bounds must be four numbers: [west, south, east, north].");
  }
  const [west, south, east, north] = bounds;
  if (crs === WGS84 && !couldBeDegrees(bounds)) {
    throw new TypeError(`The bounds [${bounds.join(', ')}] cannot be degrees. Give the raster's crs.`);
  }
  const unwrapped = crs === WGS84 && west > east ? east + 360 : east;
  if (west >= unwrapped || south >= north) {
    throw new TypeError(
      `The bounds [${bounds.join(', ')}] enclose nothing. Their order is [west, south, east, north].`,
    );
  }
  return [west, south, unwrapped, north];
}

function readMask({ mask, nodata }: RasterInput, data: Samples, [bands, height, width]: Shape) {
  const pixels = height * width;
  if (mask != null && !(isSamples(mask) && mask.BYTES_PER_ELEMENT === 1 && mask.length === pixels)) {
    throw new TypeError(`mask must be a Uint8Array with a byte for each of the ${pixels} pixels.`);
  }
  if (nodata == null) return mask ?? undefined;
  if (typeof nodata !== 'number') throw new TypeError('nodata must be a number.');
  const combined = mask ? new Uint8Array(mask) : new Uint8Array(pixels).fill(255);
  maskNodata(data, combined, nodata, looksLikeColour(sampleTypeOf(data), bands));
  return combined;
}

type PixelFunction = (...bandValues: number[]) => number | ArrayLike<number>;

/** Spreading an array for each pixel is several times slower, so the usual band counts avoid it. */
function pixelCaller(compute: PixelFunction, bands: Samples[]): (i: number) => ReturnType<PixelFunction> {
  const [a, b, c, d] = bands;
  if (bands.length === 1) return (i) => compute(a[i]);
  if (bands.length === 2) return (i) => compute(a[i], b[i]);
  if (bands.length === 3) return (i) => compute(a[i], b[i], c[i]);
  if (bands.length === 4) return (i) => compute(a[i], b[i], c[i], d[i]);
  return (i) => compute(...bands.map((band) => band[i]));
}

/** How many values a `map` callback returned, or 0 for a bare one. */
function countOf(result: unknown): number {
  if (typeof result === 'number' || typeof result === 'boolean' || result == null) return 0;
  if ((Array.isArray(result) || isSamples(result)) && result.length > 0) return result.length;
  throw new TypeError('The function given to map() must return a number or an array of numbers, at once.');
}

/** A grid of numbers in one or more bands, and where it lies. */
export class Raster {
  /** Band after band; in each, rows from north to south. */
  readonly data: Samples;
  /** `[bands, height, width]`. */
  readonly shape: Shape;
  /** A byte a pixel; 0 is no data. */
  readonly mask: Uint8Array | undefined;
  /** In the units of `crs`. Without bounds, a raster covers the area that was asked for. */
  readonly bounds: Bounds | undefined;
  /** A code such as `'EPSG:4326'` where there is one, else the definition. */
  readonly crs: string;
  /** Red, green, blue and alpha bytes for each value from 0 up. Images show these colours. */
  readonly palette: Uint8Array | undefined;

  /** @internal */
  constructor(parts: RasterParts) {
    // A UDF is not type-checked, and what it passes here has not been checked either.
    if (parts?.shape?.length !== 3 || typeof parts.crs !== 'string') {
      throw new TypeError('Make a raster with Raster.from({ data, shape }), not with new.');
    }
    this.data = parts.data;
    this.shape = parts.shape;
    this.mask = parts.mask;
    this.bounds = parts.bounds;
    this.crs = parts.crs;
    this.palette = parts.palette;
  }

  /** Makes a raster of a typed array. The array is shared unless its bands come last. */
  static from(input: RasterInput | Raster): Raster {
    if (input instanceof Raster) return input;
    checkOptions('Raster.from', input, INPUT_NAMES);
    if (!isSamples(input.data)) {
      throw new TypeError("A raster's data must be a typed array of numbers, such as a Float32Array.");
    }
    const { shape, layout } = readShape(input.shape, input.layout, input.data.length);
    const data = layout === 'hwc' ? separateBands(input.data, shape[0]) : input.data;
    const named = input.crs ?? WGS84;
    const crs = named === WGS84 || named === WEB_MERCATOR ? named : resolveCrs(named).id;
    const palette = input.palette ?? undefined;
    if (palette && !(palette instanceof Uint8Array && palette.length % 4 === 0 && shape[0] === 1)) {
      throw new TypeError('palette must be a Uint8Array of four bytes a colour, for a raster of one band.');
    }
    const bounds = input.bounds == null ? undefined : readBounds(input.bounds, crs);
    return new Raster({ data, shape, mask: readMask(input, data, shape), bounds, crs, palette });
  }

  /** One band, counting from 0, as a raster that shares this one's data and mask. */
  band(index: number): Raster {
    const [bands, height, width] = this.shape;
    if (!Number.isInteger(index) || index < 0 || index >= bands) {
      throw new RangeError(`There is no band ${index}: this raster has ${bands}, and they count from 0.`);
    }
    const data = bandOf(this.data, index, height * width);
    return derived(new Raster({ ...this, data, shape: [1, height, width] }), [this], (wider) =>
      wider.band(index),
    );
  }

  /**
   * Computes a Float32 raster from the band values of each pixel that has data. Return an array for several
   * bands, and NaN for no data.
   */
  map(compute: (...bandValues: number[]) => number | ArrayLike<number>): Raster {
    if (typeof compute !== 'function')
      throw new TypeError("map() takes a function of a pixel's band values.");
    const { mask, bounds, crs } = this;
    const [bands, height, width] = this.shape;
    const pixels = height * width;
    const inputs = Array.from({ length: bands }, (_, band) => bandOf(this.data, band, pixels));
    const valueAt = pixelCaller(compute, inputs);
    let data: Float32Array | undefined;
    let count = 0;
    for (let i = 0; i < pixels; i++) {
      if (mask !== undefined && mask[i] === 0) continue;
      const result = valueAt(i);
      if (result == null || Number.isNaN(result)) continue;
      const returned = countOf(result);
      if (data === undefined) {
        count = returned;
        data = new Float32Array(Math.max(1, count) * pixels).fill(NaN);
      }
      if (returned !== count) throw new TypeError('map() must return as many values for every pixel.');
      if (count === 0) data[i] = result as number;
      for (let band = 0; band < count; band++) data[band * pixels + i] = (result as number[])[band];
    }
    if (data === undefined) {
      doubtNoReturn('map', compute, 'no pixel has data');
      count = countWithoutData(() => valueAt(0));
      data = new Float32Array(Math.max(1, count) * pixels).fill(NaN);
    }
    const mapped = new Raster({ data, shape: [data.length / pixels, height, width], mask, bounds, crs });
    return derived(mapped, [this], (wider) => wider.map(compute));
  }
}

/** A tile with no data must get as many bands as its neighbours, or a later `band(2)` would fail there. */
function countWithoutData(trial: () => unknown): number {
  try {
    return countOf(trial());
  } catch {
    // The function was not written for the value of a masked pixel.
    return 0;
  }
}
