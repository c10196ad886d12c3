import { SAMPLE_TYPES, type SampleType, sampleTypeOf } from './samples.js';
import type { PixelValues } from './warp.js';

/** What a pixel is where several files have data. */
export type MergeMethod = 'first' | 'min' | 'max' | 'mean' | 'median';
export const MERGE_METHODS: readonly MergeMethod[] = ['first', 'min', 'max', 'mean', 'median'];

/** The type that holds the values of all. */
function commonType(types: readonly SampleType[]): SampleType {
  const [first = SAMPLE_TYPES.uint8] = types;
  return types.every((type) => type === first) ? first : SAMPLE_TYPES.float64;
}

/** Sorts by insertion, since a pixel has few values and the built-in sort costs a call and a view. */
function medianAt(layers: readonly PixelValues[], at: number, pixel: number, sorted: Float64Array): number {
  let count = 0;
  for (const { data, mask } of layers) {
    if (mask[pixel] === 0) continue;
    let place = count++;
    for (; place > 0 && sorted[place - 1] > data[at]; place--) sorted[place] = sorted[place - 1];
    sorted[place] = data[at];
  }
  return count === 0 ? 0 : (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2;
}

/** Merges layers on one grid, band by band. Only the median has to keep them all. */
export class Merger {
  private readonly values: Float64Array;
  private readonly counts: Uint32Array;
  private readonly layers: PixelValues[] = [];
  private readonly types: SampleType[] = [];

  constructor(
    private readonly method: MergeMethod,
    bands: number,
    pixels: number,
  ) {
    this.values = new Float64Array(bands * pixels);
    this.counts = new Uint32Array(pixels);
  }

  /** Whether no further layer can change the result. */
  get isDone(): boolean {
    return this.method === 'first' && !this.counts.includes(0);
  }

  add(layer: PixelValues): void {
    const { method, values, counts } = this;
    const { data, mask } = layer;
    const pixels = counts.length;
    this.types.push(sampleTypeOf(data));
    if (method === 'median' && mask.some(Boolean)) this.layers.push(layer);
    for (let pixel = 0; pixel < pixels; pixel++) {
      if (mask[pixel] === 0) continue;
      const isFirst = counts[pixel]++ === 0;
      for (let at = pixel; at < values.length; at += pixels) {
        if (isFirst) values[at] = data[at];
        else if (method === 'mean') values[at] += data[at];
        else if (method === 'min') values[at] = Math.min(values[at], data[at]);
        else if (method === 'max') values[at] = Math.max(values[at], data[at]);
      }
    }
  }

  /** In a type that holds the layers' values and those of `others`. Integers are rounded. */
  result(others: readonly SampleType[]): PixelValues {
    const { method, values, counts, layers } = this;
    const type = commonType([...this.types, ...others]);
    const [data, mask] = [new type.array(values.length), new Uint8Array(counts.length)];
    const sorted = new Float64Array(layers.length);
    for (let pixel = 0; pixel < mask.length; pixel++) {
      if (counts[pixel] === 0) continue;
      mask[pixel] = 255;
      for (let at = pixel; at < values.length; at += mask.length) {
        let value = values[at];
        if (method === 'mean') value /= counts[pixel];
        else if (method === 'median') value = medianAt(layers, at, pixel, sorted);
        data[at] = type.float ? value : Math.round(value);
      }
    }
    return { data, mask };
  }
}
