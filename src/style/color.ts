// @ts-expect-error The package has no types.
import * as cartocolor from 'cartocolor';
import { rgb } from 'd3-color';
import { hint } from '../base/suggest.js';
import { StyleError } from './error.js';
import type { Rgba } from './rule.js';

export const NULL_COLOR: Rgba = [204, 204, 204, 255];
export const OTHERS_COLOR: Rgba = [119, 119, 119, 255];

const PALETTES = new Map(Object.entries(cartocolor as Record<string, Record<string, string[]>>));

const channel = (value: number): number => Math.round(Math.max(0, Math.min(255, value))) || 0;

export function fromChannels([red, green, blue, alpha = 255]: number[]): Rgba {
  return [channel(red), channel(green), channel(blue), channel(alpha)];
}

/** Reads `[r, g, b]`, `[r, g, b, a]`, either as the JSON text that a tile makes of it, or a CSS colour. */
export function toColor(value: unknown): Rgba | undefined {
  if (Array.isArray(value)) {
    const fits = (value.length === 3 || value.length === 4) && value.every(Number.isFinite);
    return fits ? fromChannels(value) : undefined;
  }
  if (typeof value !== 'string') return undefined;
  if (value.startsWith('[')) return toColor(value.slice(1, -1).split(',').map(Number));
  const { r, g, b, opacity } = rgb(value);
  return Number.isNaN(r) && opacity !== 0 ? undefined : fromChannels([r, g, b, opacity * 255]);
}

export function readColor(value: unknown, path: string): Rgba {
  const color = toColor(value);
  if (color && !(Array.isArray(value) && value.some((part) => part < 0 || part > 255))) return color;
  throw new StyleError(path, 'a colour is [r, g, b] or [r, g, b, a], each from 0 to 255, or a CSS colour.');
}

/** The variant of a CARTOColors palette that is nearest to `count` colours. */
export function paletteColors(name: string, count: number, path: string): Rgba[] {
  const palette = PALETTES.get(name);
  if (!palette) throw new StyleError(path, `there is no palette "${name}". ${hint(name, PALETTES.keys())}`);
  const sizes = Object.keys(palette).map(Number).filter(Number.isInteger);
  const size = Math.max(Math.min(...sizes), Math.min(count, Math.max(...sizes)));
  // Qualitative palettes end in an extra grey.
  return palette[size].slice(0, size).map((hex) => toColor(hex)!);
}

export function mix(from: Rgba, to: Rgba, share: number): Rgba {
  const at = (index: number): number => Math.round(from[index] + (to[index] - from[index]) * share);
  return [at(0), at(1), at(2), at(3)];
}
