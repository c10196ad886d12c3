import { LRUCache } from 'lru-cache';
import { checkOptions } from '../base/suggest.js';
import { type Color, packColor, parseColor } from './color.js';
import { rampedRaster } from './ramped.js';
import { namedRamp, type Ramp, RAMP_STEPS, rampThrough } from './ramps.js';
import { Raster, type RasterInput } from './raster.js';
import { type Samples, sampleTypeOf } from './samples.js';
import { borrow, release } from './scratch.js';
import { clearMasked, wordsToBands } from './words.js';

/** How `colormap` chooses colours. */
export interface ColormapOptions {
  /** A named ramp, such as `'viridis'` (the default), `'terrain'` or `'RdYlGn_r'`. */
  name?: string;
  /** Your own ramp: two or more colours, spread evenly over the range. */
  colors?: readonly Color[];
  /** The values at the two ends of the ramp. Values beyond them take the end colours. */
  range?: readonly [low: number, high: number];
  /** A colour for each value, in place of a ramp. Other values are transparent. */
  categories?: Readonly<Record<number, Color>> | ReadonlyMap<number, Color>;
  /** Runs the ramp the other way. */
  reverse?: boolean;
}

const OPTION_NAMES = ['name', 'colors', 'range', 'categories', 'reverse'];

const ownRamps = new LRUCache<string, Ramp>({ max: 64 });

function rampOf({ name, colors, reverse }: ColormapOptions): Ramp {
  let ramp: Ramp | undefined;
  if (colors == null) {
    ramp = namedRamp(name ?? 'viridis');
  } else {
    if (name != null) throw new TypeError('colormap takes either name or colors, not both.');
    if (!Array.isArray(colors) || colors.length < 2)
      throw new TypeError('colors must list two or more colours.');
    const key = JSON.stringify(colors);
    ramp = ownRamps.get(key);
    if (!ramp) ownRamps.set(key, (ramp = rampThrough(colors)));
  }
  return reverse ? ramp.toReversed() : ramp;
}

/** Never the pixels' own least and greatest: each tile would get another range, and seams would show. */
function rangeOf({ data, mask }: Raster, range: ColormapOptions['range']): readonly [number, number] {
  if (range != null) {
    if (Array.isArray(range) && range.length === 2 && range.every(Number.isFinite) && range[0] !== range[1]) {
      return range;
    }
    throw new TypeError(
      `range must be two different numbers, such as [0, 3000], not ${JSON.stringify(range)}.`,
    );
  }
  const type = sampleTypeOf(data);
  if (data.BYTES_PER_ELEMENT === 1) return type.range;
  const outside = type.float ? data.findIndex((value, i) => (value < 0 || value > 1) && mask?.[i] !== 0) : 0;
  if (outside < 0) return type.range;
  const found = type.float
    ? `values outside 0 to 1, such as ${Number(data[outside].toPrecision(6))}`
    : 'values';
  throw new TypeError(
    `colormap needs a range for ${type.name} ${found}. ` +
      'Add the values at the two ends of the ramp, as in { range: [0, 3000] }.',
  );
}

/** Each value's place on the ramp. One past its end is transparent. */
function fillSteps(data: Samples, low: number, gain: number, steps: Uint16Array): void {
  const last = RAMP_STEPS - 1;
  for (let i = 0, count = steps.length; i < count; i++) {
    const step = (data[i] - low) * gain;
    // NaN fails both tests.
    if (step >= 0) steps[i] = step < last ? step | 0 : last;
    else if (!(step < 0)) steps[i] = last + 1;
  }
}

function stepsOf({ data, mask }: Raster, [low, high]: readonly [number, number]): Uint16Array {
  const steps = new Uint16Array(data.length);
  fillSteps(data, low, RAMP_STEPS / (high - low), steps);
  if (mask) clearMasked(mask, steps, RAMP_STEPS);
  return steps;
}

function applyCategories(data: Samples, options: ColormapOptions): Int32Array {
  const { categories, name, colors, range, reverse } = options;
  if ((name ?? colors ?? range) != null || reverse) {
    throw new TypeError(
      'categories gives each value its colour, so leave out name, colors, range and reverse.',
    );
  }
  const table = new Map<number, number>();
  for (const [key, color] of categories instanceof Map ? categories : Object.entries(categories!)) {
    const value = key === '' ? NaN : Number(key);
    if (Number.isNaN(value) || typeof categories !== 'object') {
      throw new TypeError("categories must map pixel values to colours, as in { 1: 'green', 2: '#08519c' }.");
    }
    table.set(data instanceof Float32Array ? Math.fround(value) : value, packColor(parseColor(color)));
  }
  const words = borrow(Int32Array, data.length);
  // Classes come in runs, so most pixels need no lookup.
  for (let i = 0; i < words.length; i++) {
    words[i] = i > 0 && data[i] === data[i - 1] ? words[i - 1] : (table.get(data[i]) ?? 0);
  }
  return words;
}

/** Colours a raster of one band, giving RGBA. No data and NaN become transparent. */
export function colormap(raster: Raster | RasterInput, options: ColormapOptions = {}): Raster {
  checkOptions('colormap', options, OPTION_NAMES);
  if (raster?.data === undefined) {
    const advice = raster instanceof Promise ? ' Put await before the call that reads it.' : '';
    throw new TypeError(`colormap takes a raster as its first argument.${advice}`);
  }
  const source = Raster.from(raster);
  const { data, mask, bounds, crs } = source;
  const [bands, height, width] = source.shape;
  if (bands !== 1) {
    throw new TypeError(
      `colormap colours one band, and this raster has ${bands}. Choose one with band(0), or combine them with map().`,
    );
  }
  if (options.categories == null) {
    const colours = new Int32Array(RAMP_STEPS + 1);
    colours.set(rampOf(options));
    return rampedRaster({ steps: stepsOf(source, rangeOf(source, options.range)), colours }, source);
  }
  const words = applyCategories(data, options);
  if (mask) clearMasked(mask, words);
  const rgba = wordsToBands(words);
  release(words);
  return new Raster({ data: rgba, shape: [4, height, width], mask, bounds, crs });
}
