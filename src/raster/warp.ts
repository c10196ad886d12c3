import { type Georeference, type Grid, paddedBounds, type Rect } from './grid.js';
import { type Kernel, KERNELS, type Resampling, Taps } from './kernels.js';
import { locate, type Mesh } from './locate.js';
import { type Extent, nearestPixels, type PixelList, type Positions, positionsOf } from './positions.js';
import { projectionOf } from './projection.js';
import { Raster } from './raster.js';
import { bandOf, type Samples, type SampleType } from './samples.js';
import { borrow, release } from './scratch.js';
import { blendWindow, pixelsIn, windowAround } from './window.js';

/** The values of some pixels, band after band, and a byte for each that is 0 where it has no data. */
export interface PixelValues {
  readonly data: Samples;
  readonly mask: Uint8Array;
}

export interface WarpOptions {
  readonly bands: number;
  /** The type of the result, and of the values that are sent in. */
  readonly type: SampleType;
  readonly resampling: Resampling;
  /** Extra pixels on every side of the grid. */
  readonly pad: number;
  readonly palette: Uint8Array | undefined;
}

/** Yields the source pixels that it needs and is sent their values, so memory and files share one warp. */
export type Warp<Result> = Generator<PixelList, Result, PixelValues>;

/** Large grids are filled in squares of this side, to bound memory. A padded @2x tile is still one. */
const PIECE = 640;
const MAX_TAP_VALUES = 2 ** 21;

function blank(pixels: number, { bands, type }: WarpOptions): PixelValues {
  return { data: new type.array(bands * pixels), mask: new Uint8Array(pixels) };
}

/** Output pixels `from` up to `to`, of which pixel `i` has the taps from `starts[i]` to `starts[i + 1]`. */
interface Run {
  readonly from: number;
  readonly to: number;
  readonly starts: Int32Array;
  readonly weights: Float64Array;
}

function blendMask(valid: Uint8Array, into: Uint8Array, { from, to, starts }: Run, kernel: Kernel): void {
  for (let i = from; i < to; i++) {
    const end = kernel.firstDecides ? Math.min(starts[i] + 1, starts[i + 1]) : starts[i + 1];
    for (let tap = starts[i]; tap < end; tap++) into[i] |= valid[tap];
  }
}

/** Taps with no data are left out and the rest weighed up, so that nodata leaves no rim. */
function blendBand(taps: PixelValues, into: PixelValues, run: Run, round: boolean): void {
  const { from, to, starts, weights } = run;
  const { data, mask } = taps;
  const { data: blended, mask: shown } = into;
  for (let i = from; i < to; i++) {
    if (shown[i] === 0) continue;
    let first = starts[i];
    while (mask[first] === 0) first++;
    // Summing differences keeps a flat area exactly flat.
    const base = Number.isFinite(data[first]) ? data[first] : 0;
    let sum = 0;
    let total = 0;
    for (let tap = first, end = starts[i + 1]; tap < end; tap++) {
      if (mask[tap] === 0) continue;
      sum += weights[tap] * (data[tap] - base);
      total += weights[tap];
    }
    blended[i] = round ? Math.floor(base + sum / total + 0.500_001) : base + sum / total;
  }
}

function* nearest(mesh: Mesh, extent: Extent): Warp<PixelValues> {
  const pixels = nearestPixels(mesh, extent);
  const values = yield pixels;
  release(pixels.columns, pixels.rows);
  return values;
}

function* blend(
  positions: Positions,
  extent: Extent,
  kernel: Kernel,
  options: WarpOptions,
): Warp<PixelValues> {
  const { margin } = kernel;
  const stride = positions.rect.width;
  const width = stride - 2 * margin;
  const pixels = width * (positions.rect.height - 2 * margin);
  const result = blank(pixels, options);
  const taps = new Taps(Math.min(4 * pixels, Math.ceil(MAX_TAP_VALUES / options.bands)), extent);
  const starts = borrow(Int32Array, pixels + 1);
  for (let from = 0, to = 0; from < pixels; from = to) {
    taps.length = starts[from] = 0;
    while (to < pixels && !taps.full) {
      kernel.addTaps(taps, positions, (Math.floor(to / width) + margin) * stride + (to % width) + margin);
      starts[++to] = taps.length;
    }
    if (taps.length === 0) continue;
    const values = yield taps.pixels;
    const run = { from, to, starts, weights: taps.weights };
    blendMask(values.mask, result.mask, run, kernel);
    for (let band = 0; band < options.bands; band++) {
      const source = { data: bandOf(values.data, band, taps.length), mask: values.mask };
      const target = { data: bandOf(result.data, band, pixels), mask: result.mask };
      blendBand(source, target, run, !options.type.float);
    }
  }
  release(taps.columns, taps.rows, taps.weights, starts);
  return result;
}

function* bilinear(positions: Positions, extent: Extent, options: WarpOptions): Warp<PixelValues> {
  const pixels = positions.columns.length;
  const window = windowAround(positions, extent, Math.min(4.1 * pixels, MAX_TAP_VALUES / options.bands));
  if (!window) return yield* blend(positions, extent, KERNELS.bilinear, options);
  const list = pixelsIn(window, extent);
  const { data, mask } = yield list;
  release(list.columns, list.rows);
  const result = blank(pixels, options);
  for (let band = 0; band < options.bands; band++) {
    const target = { data: bandOf(result.data, band, pixels), mask: result.mask };
    blendWindow(
      { data: bandOf(data, band, mask.length), mask },
      window,
      positions,
      target,
      !options.type.float,
    );
  }
  return result;
}

function* resample(mesh: Mesh, extent: Extent, options: WarpOptions): Warp<PixelValues> {
  if (options.resampling === 'nearest') return yield* nearest(mesh, extent);
  const positions = positionsOf(mesh);
  const values = yield* options.resampling === 'bilinear'
    ? bilinear(positions, extent, options)
    : blend(positions, extent, KERNELS.average, options);
  release(positions.columns, positions.rows);
  return values;
}

/** Copies every band of `piece`, which covers `rect`, into `into`, which covers `whole`. */
function paste(piece: Samples, rect: Rect, into: Samples, whole: Rect): void {
  for (let row = 0; row < piece.length / rect.width; row++) {
    const y = Math.floor(row / rect.height) * whole.height + (row % rect.height) + rect.top - whole.top;
    into.set(bandOf(piece, row, rect.width), y * whole.width + rect.left - whole.left);
  }
}

function* piecesOf(whole: Rect): Generator<Rect> {
  const [right, bottom] = [whole.left + whole.width, whole.top + whole.height];
  for (let top = whole.top; top < bottom; top += PIECE) {
    for (let left = whole.left; left < right; left += PIECE) {
      yield { left, top, width: Math.min(PIECE, right - left), height: Math.min(PIECE, bottom - top) };
    }
  }
}

function grown({ left, top, width, height }: Rect, by: number): Rect {
  return { left: left - by, top: top - by, width: width + 2 * by, height: height + 2 * by };
}

/** Resamples a source onto `grid`. What the source does not cover is masked. */
export function* warp(source: Georeference, grid: Grid, options: WarpOptions): Warp<Raster> {
  const { bands, resampling, pad, palette } = options;
  const projection = projectionOf(grid, source);
  const extent = { width: source.width, height: source.height, period: projection.period };
  const margin = resampling === 'nearest' ? 0 : KERNELS[resampling].margin;
  const whole = grown({ left: 0, top: 0, width: grid.width, height: grid.height }, pad);
  const pixels = whole.width * whole.height;
  let result: PixelValues | undefined;
  for (const rect of piecesOf(whole)) {
    const mesh = locate(grown(rect, margin), projection);
    if (!mesh) continue;
    const piece = yield* resample(mesh, extent, options);
    if (piece.mask.length === pixels) {
      result = piece;
    } else {
      result ??= blank(pixels, options);
      paste(piece.data, rect, result.data, whole);
      paste(piece.mask, rect, result.mask, whole);
    }
  }
  return new Raster({
    ...(result ?? blank(pixels, options)),
    shape: [bands, whole.height, whole.width],
    bounds: paddedBounds(grid, pad),
    crs: grid.crs,
    palette,
  });
}
