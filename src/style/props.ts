import { hint } from '../base/suggest.js';
import { checkColumns } from './columns.js';
import { StyleError } from './error.js';
import { colorAccessor, sizeAccessor } from './evaluate.js';
import { readRule } from './read-rule.js';
import type { CompiledStyle, LayerProps, StyledResult } from './compiled.js';
import type { LayerStyle } from './types.js';

/** A layer of a style, with where it is. */
export interface NamedLayer {
  path: string;
  layer: LayerStyle;
}

const UNITS = ['meters', 'pixels', 'common'];

/** Unstyled sizes are in pixels, to suit every zoom. A size that the style gives is in metres, as in deck.gl. */
function defaultsFor(given: LayerStyle, geometries: StyledResult['geometries'] = []) {
  const hasLines = geometries.length === 0 || geometries.includes('line');
  const isOnly = (kind: string): boolean => geometries.length === 1 && geometries[0] === kind;
  const isOutlinePale = !hasLines && given.filled !== false && (isOnly('point') || 'getFillColor' in given);
  const extruded = given['@@type'] === 'H3HexagonLayer' && 'getElevation' in given;
  return {
    visible: true,
    opacity: 1,
    pickable: true,
    filled: true,
    stroked: true,
    extruded,
    wireframe: false,
    getFillColor: [37, 116, 219, (given.extruded ?? extruded) ? 255 : isOnly('point') ? 215 : 110],
    getLineColor: isOutlinePale ? [255, 255, 255, 170] : [23, 84, 170, 230],
    getLineWidth: isOnly('line') ? 1.5 : isOutlinePale ? 0.75 : 1,
    getPointRadius: 4,
    getElevation: 1000,
    elevationScale: 1,
    lineWidthUnits: 'getLineWidth' in given ? 'meters' : 'pixels',
    lineWidthScale: 1,
    lineWidthMinPixels: 'getLineWidth' in given && given.getLineWidth !== 0 && !given.lineWidthUnits ? 1 : 0,
    lineWidthMaxPixels: Number.MAX_SAFE_INTEGER,
    lineCapRounded: true,
    lineJointRounded: true,
    lineMiterLimit: 4,
    pointRadiusUnits: 'getPointRadius' in given ? 'meters' : 'pixels',
    pointRadiusScale: 1,
    pointRadiusMinPixels: 'getPointRadius' in given && !given.pointRadiusUnits ? 2 : 0,
    pointRadiusMaxPixels: Number.MAX_SAFE_INTEGER,
  } satisfies Record<keyof LayerProps, unknown>;
}

export const PROP_NAMES = Object.keys(defaultsFor({}));

/** GeoJsonLayer's older names. */
const RENAMED = new Map([
  ['getRadius', 'getPointRadius'],
  ['radiusUnits', 'pointRadiusUnits'],
  ['radiusScale', 'pointRadiusScale'],
  ['radiusMinPixels', 'pointRadiusMinPixels'],
  ['radiusMaxPixels', 'pointRadiusMaxPixels'],
]);

function checkPlain(value: unknown, fallback: unknown, path: string): void {
  if (typeof fallback === 'boolean' && typeof value !== 'boolean') {
    throw new StyleError(path, 'must be true or false.');
  }
  if (typeof fallback === 'number' && !(Number.isFinite(value) && (value as number) >= 0)) {
    throw new StyleError(path, 'must be a number, 0 or more.');
  }
  if (typeof fallback === 'string' && !UNITS.includes(value as string)) {
    throw new StyleError(path, `there is no unit "${value}". ${hint(String(value), UNITS)}`);
  }
}

/** Styles often keep accessors that draw nothing, and those may name any column. */
export function unusedAccessors(
  { filled, stroked, extruded, wireframe }: Partial<Record<keyof LayerProps, unknown>>,
  geometries: StyledResult['geometries'] = [],
): string[] {
  const has = (kind: (typeof geometries)[number]): boolean =>
    geometries.length === 0 || geometries.includes(kind);
  const drawsLines =
    has('line') || (stroked && has('point')) || (has('polygon') && (extruded ? wireframe : stroked));
  return [
    ...(filled ? [] : ['getFillColor']),
    ...(drawsLines ? [] : ['getLineColor', 'getLineWidth']),
    ...(extruded ? [] : ['getElevation']),
    ...(has('point') ? [] : ['getPointRadius']),
  ];
}

/** Later layers override earlier ones. Only known props come through, so no style can load a URL. */
export function compileProps(
  layers: NamedLayer[],
  { fields = {}, geometries }: Pick<StyledResult, 'fields' | 'geometries'>,
  warnings: string[],
): Pick<CompiledStyle, 'props' | 'rules'> {
  const given = new Map<string, { value: unknown; path: string }>();
  for (const { path, layer } of layers) {
    for (const [key, value] of Object.entries(layer)) {
      if (value != null) given.set(RENAMED.get(key) ?? key, { value, path: `${path}.${key}` });
    }
  }
  const merged = Object.fromEntries([...given].map(([key, { value }]) => [key, value]));
  const defaults = defaultsFor(merged, geometries);
  const unused = unusedAccessors({ ...defaults, ...merged }, geometries);
  const props: Record<string, unknown> = {};
  const rules: Record<string, unknown> = {};
  for (const [name, fallback] of Object.entries(defaults)) {
    const { value, path } = given.get(name) ?? { value: fallback, path: name };
    if (name.startsWith('get')) {
      const output = name.endsWith('Color') ? 'color' : 'number';
      const rule = readRule(value, { path, output, warnings });
      const isUsed = !unused.includes(name);
      if (isUsed && Object.keys(fields).length > 0) checkColumns(rule, fields, path, warnings);
      rules[name] = rule;
      props[name] = output === 'color' ? colorAccessor(rule) : sizeAccessor(rule);
    } else {
      checkPlain(value, fallback, path);
      props[name] = name === 'opacity' ? Math.min(1, value as number) : value;
    }
  }
  return { props, rules } as unknown as Pick<CompiledStyle, 'props' | 'rules'>;
}

/** The share of each colour's alpha that shows. deck.gl applies this gamma to `opacity`. */
export function alphaOf({ opacity, visible }: Pick<LayerProps, 'opacity' | 'visible'>): number {
  return visible ? opacity ** (1 / 2.2) : 0;
}
