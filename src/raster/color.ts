import { lazyPackage } from '../base/lazy.js';

/** A CSS colour such as `'#08519c'`, `'teal'` or `'rgba(0, 0, 0, 0.5)'`, or `[r, g, b, a?]` from 0 to 255. */
export type Color = string | readonly number[];

/** Red, green, blue and alpha, each from 0 to 255. */
export type Rgba = readonly number[];

interface D3Color {
  rgb(text: string): { r: number; g: number; b: number; opacity: number };
  color(text: string): object | null;
}

const d3 = lazyPackage<D3Color>('d3-color');

export function parseColor(color: Color): Rgba {
  if (typeof color === 'string' && d3().color(color)) {
    const { r, g, b, opacity } = d3().rgb(color);
    // d3 gives NaN for the channels of a fully transparent colour.
    return [r, g, b, opacity * 255].map((value) => Math.round(Math.max(0, Math.min(255, value || 0))));
  }
  const isByte = (value: number): boolean => Number.isInteger(value) && value >= 0 && value <= 255;
  if (Array.isArray(color) && (color.length === 3 || color.length === 4) && color.every(isByte)) {
    return [color[0], color[1], color[2], color[3] ?? 255];
  }
  throw new TypeError(
    `${JSON.stringify(color)} is not a colour. Use a CSS colour such as '#08519c' or 'teal', ` +
      'or [red, green, blue] in whole numbers from 0 to 255.',
  );
}

/** The colour at `t` from `a` to `b`. Weighed by alpha, so that fading to transparent does not darken. */
export function mixColors(a: Rgba, b: Rgba, t: number): Rgba {
  const alpha = a[3] + (b[3] - a[3]) * t;
  const share = alpha === 0 ? t : (b[3] * t) / alpha;
  return [...[0, 1, 2].map((i) => a[i] + (b[i] - a[i]) * share), alpha].map(Math.round);
}

/** The colour as one word, with red in its lowest byte. */
export function packColor([red, green, blue, alpha]: Rgba): number {
  return (red | (green << 8) | (blue << 16) | (alpha << 24)) >>> 0;
}
