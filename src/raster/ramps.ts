import { lazyPackage } from '../base/lazy.js';
import { hint } from '../base/suggest.js';
import { type Color, mixColors, packColor, parseColor } from './color.js';

export const RAMP_STEPS = 256;

/** 256 packed colours, from the low end to the high end. */
export type Ramp = Int32Array;

const d3 = lazyPackage<Record<string, unknown>>('d3-scale-chromatic');

const CONTINUOUS = ['viridis', 'magma', 'inferno', 'plasma', 'cividis', 'turbo'];

const BREWER = `Blues Greens Greys Oranges Purples Reds BuGn BuPu GnBu OrRd PuBu PuBuGn PuRd RdPu YlGn YlGnBu
  YlOrBr YlOrRd BrBG PiYG PRGn PuOr RdBu RdGy RdYlBu RdYlGn Spectral`.split(/\s+/);

/** Ramps that d3 lacks: their colours, and where they lie if not evenly. */
const STOPS: Record<string, [colors: string, positions?: number[]]> = {
  gray: ['#000 #fff'],
  grey: ['#000 #fff'],
  binary: ['#fff #000'],
  terrain: ['#339 #09f #0c6 #ff9 #805c54 #fff', [0, 0.15, 0.25, 0.5, 0.75, 1]],
  hot: ['#0b0000 #f00 #ff0 #fff', [0, 0.365, 0.746, 1]],
  jet: [
    '#000080 #00f #00f #00dbff #00e6f7 #15ffe2 #efff08 #f7f600 #ffec00 #ff1300 #e80000 #800000',
    [0, 0.11, 0.125, 0.34, 0.35, 0.375, 0.64, 0.65, 0.66, 0.89, 0.91, 1],
  ],
  coolwarm: ['#3b4cc0 #6282ea #8db0fe #b8d0f9 #ddd #f5c4ad #f49a7b #de604d #b40426'],
  bwr: ['#00f #fff #f00'],
  seismic: ['#00004d #00f #fff #f00 #800000'],
  cool: ['#0ff #f0f'],
  spring: ['#f0f #ff0'],
  summer: ['#008066 #ff6'],
  autumn: ['#f00 #ff0'],
  winter: ['#00f #00ff80'],
};

/** The names that `colormap` takes, in any case. Each may be followed by `_r` to reverse it. */
export const RAMP_NAMES: readonly string[] = [...CONTINUOUS, ...Object.keys(STOPS), ...BREWER];

const tabulate = (colorAt: (t: number) => number): Ramp =>
  Int32Array.from({ length: RAMP_STEPS }, (_, step) => colorAt(step / (RAMP_STEPS - 1)));

export function rampThrough(colors: readonly Color[], positions?: readonly number[]): Ramp {
  const stops = colors.map(parseColor);
  const at = positions ?? stops.map((_, i) => i / (stops.length - 1));
  return tabulate((t) => {
    const next = Math.max(
      1,
      at.findIndex((position) => position >= t),
    );
    return packColor(mixColors(stops[next - 1], stops[next], (t - at[next - 1]) / (at[next] - at[next - 1])));
  });
}

function buildRamp(name: string): Ramp {
  if (name in STOPS) return rampThrough(STOPS[name][0].split(' '), STOPS[name][1]);
  if (BREWER.includes(name)) {
    // Straight lines through the largest scheme, as in matplotlib. d3's own spline misses the colours.
    const colors = (d3()[`scheme${name}`] as string[][]).at(-1)!;
    // d3 runs this one scheme the other way from ColorBrewer.
    return rampThrough(name === 'PuOr' ? colors.toReversed() : colors);
  }
  const colorAt = d3()[`interpolate${name[0].toUpperCase()}${name.slice(1)}`] as (t: number) => string;
  return tabulate((t) => packColor(parseColor(colorAt(t))));
}

const built = new Map<string, Ramp>();

export function namedRamp(name: string): Ramp {
  const key = String(name).toLowerCase();
  let ramp = built.get(key);
  if (ramp) return ramp;
  const plain = key.replace(/_r$/, '');
  const known = RAMP_NAMES.find((candidate) => candidate.toLowerCase() === plain);
  if (!known) throw new TypeError(`There is no colour ramp "${name}". ${hint(plain, RAMP_NAMES)}`);
  ramp = plain === key ? buildRamp(known) : buildRamp(known).reverse();
  built.set(key, ramp);
  return ramp;
}
