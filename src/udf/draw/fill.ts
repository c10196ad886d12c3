/** Red, green and blue from 0 to 255, and straight alpha from 0 to 1. */
export type Paint = readonly [number, number, number, number];

/** Each pixel is sampled on this many rows, each at its own place across, as a GPU does it. */
const SAMPLES = 8;
const ACROSS = [3, 6, 1, 4, 7, 2, 5, 0].map((step) => (step + 0.5) / SAMPLES);

/** Paints a run of premultiplied samples over what is there, two channels at a time. */
function blend(samples: Int32Array, from: number, to: number, word: number): void {
  const rest = 255 - (word >>> 24);
  for (let at = from; at < to; at++) {
    const even = Math.imul(samples[at] & 0xff00ff, rest) + 0x800080;
    const odd = Math.imul((samples[at] >>> 8) & 0xff00ff, rest) + 0x800080;
    const low = ((even + ((even >>> 8) & 0xff00ff)) >>> 8) & 0xff00ff;
    samples[at] = word + (low | ((odd + ((odd >>> 8) & 0xff00ff)) & 0xff00ff00));
  }
}

function premultiplied([red, green, blue, alpha]: Paint): number {
  const byte = (value: number): number => Math.round(value * alpha);
  return byte(red) | (byte(green) << 8) | (byte(blue) << 16) | (byte(255) << 24);
}

/**
 * Fills polygons. A canvas blends each edge on its own, which lets the background through between
 * neighbours as a hairline. Here every sample lies in exactly one of two neighbours.
 */
export class Fills {
  private readonly samples: Int32Array;
  /** For each row of samples, the columns at which the present polygon's edges cross it. */
  private readonly crossings: number[][];

  constructor(
    private readonly width: number,
    private readonly height: number,
  ) {
    this.samples = new Int32Array(width * height * SAMPLES);
    this.crossings = Array.from({ length: height * SAMPLES }, () => []);
  }

  /** `rings` are a shell and its holes in pixels, x and y by turns, wound either way. */
  add(rings: number[][], paint: Paint): void {
    const { width, samples, crossings } = this;
    let [first, end] = [crossings.length, 0];
    for (const ring of rings) {
      for (let at = 0, before = ring.length - 2; at < ring.length; before = at, at += 2) {
        // Always downward, so that both owners of an edge round it alike.
        const top = ring[before + 1] < ring[at + 1] ? before : at;
        const bottom = before + at - top;
        const from = Math.max(0, Math.ceil(ring[top + 1] * SAMPLES - 0.5));
        const to = Math.min(crossings.length, Math.ceil(ring[bottom + 1] * SAMPLES - 0.5));
        if (from >= to) continue;
        const slope = (ring[bottom] - ring[top]) / (ring[bottom + 1] - ring[top + 1]);
        for (let row = from; row < to; row++) {
          const x = ring[top] + ((row + 0.5) / SAMPLES - ring[top + 1]) * slope;
          crossings[row].push(Math.max(0, Math.min(width, Math.ceil(x - ACROSS[row % SAMPLES]))));
        }
        first = Math.min(first, from);
        end = Math.max(end, to);
      }
    }
    const word = premultiplied(paint);
    for (let row = first; row < end; row++) {
      const columns = crossings[row];
      if (columns.length > 2) columns.sort((a, b) => a - b);
      while (columns.length > 0) {
        const a = row * width + columns.pop()!;
        const b = row * width + columns.pop()!;
        if (paint[3] === 1) samples.fill(word, Math.min(a, b), Math.max(a, b));
        else blend(samples, Math.min(a, b), Math.max(a, b), word);
      }
    }
  }

  /** The mean of each pixel's samples, as RGBA with straight alpha. */
  resolve(): Uint8ClampedArray {
    const { width, height, samples } = this;
    const rgba = new Uint8ClampedArray(width * height * 4);
    for (let y = 0, out = 0; y < height; y++) {
      for (let x = 0; x < width; x++, out += 4) {
        let even = 0;
        let odd = 0;
        for (let row = 0, at = y * SAMPLES * width + x; row < SAMPLES; row++, at += width) {
          even += samples[at] & 0xff00ff;
          odd += (samples[at] >>> 8) & 0xff00ff;
        }
        const alpha = odd >>> 16;
        if (alpha === 0) continue;
        rgba[out] = ((even & 0xffff) * 255) / alpha;
        rgba[out + 1] = ((odd & 0xffff) * 255) / alpha;
        rgba[out + 2] = ((even >>> 16) * 255) / alpha;
        rgba[out + 3] = alpha / SAMPLES;
      }
    }
    return rgba;
  }
}
