import { type Definition, plainName } from './definition.js';
import type { Conversion } from './tables.js';

const ORDER = [
  'xaxistranslation',
  'yaxistranslation',
  'zaxistranslation',
  'xaxisrotation',
  'yaxisrotation',
  'zaxisrotation',
  'scaledifference',
];

/**
 * A CRS with the transformation that is bound to it, whose values are in metres, arc seconds and parts per
 * million. Grids and other targets than WGS 84 are left to what is known of the datum.
 */
export function withBoundShift(
  source: Definition,
  target: string,
  { method, values }: Conversion,
): Definition {
  const name = plainName(method);
  if (
    !/^wgs(19)?84/.test(plainName(target)) ||
    !/^(geocentrictranslation|positionvector|coordinateframe)/.test(name)
  ) {
    return source;
  }
  const byName = new Map(values.map(([label, value]) => [plainName(label), value]));
  const turn = name.startsWith('coordinateframe') ? -1 : 1;
  return {
    ...source,
    shift: ORDER.map((key) => (byName.get(key) ?? 0) * (key.endsWith('rotation') ? turn : 1)),
  };
}

/** A parameter of a transformation in the units above. `factor` leads to SI units, if the text gives one. */
export function shiftValue(name: string, value: number, factor: number | undefined): number {
  if (/rotation/i.test(name)) return factor ? (value * factor * 180 * 3600) / Math.PI : value;
  if (!/scale/i.test(name)) return value * (factor ?? 1);
  // Without a unit of its own, the scale is a ratio.
  return factor && factor !== 1
    ? value * factor * 1e6
    : Math.abs(value - 1) < 0.01
      ? (value - 1) * 1e6
      : value;
}
