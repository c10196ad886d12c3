import type { Properties, StyleFields } from './compiled.js';
import type { LayerStyle, Style } from './types.js';

/** `rows` are the properties of some features. Without them a domain is a placeholder, to be edited. */
export type Preset = (fields: StyleFields, rows?: Properties[]) => Style;

const MAX_CATEGORIES = 10;

const geoJson = (props: LayerStyle): Style => ({ vectorLayer: { '@@type': 'GeoJsonLayer', ...props } });

function columnOf(fields: StyleFields, type: StyleFields[string]): string | undefined {
  const names = Object.keys(fields).filter((name) => fields[name] === type);
  return names.find((name) => !/(^|_)(f?id|hex)$/i.test(name)) ?? names[0];
}

function rangeOf(name: string, rows: Properties[]): [number, number] {
  const values = rows.map((row) => row[name] as number).filter(Number.isFinite);
  values.sort((a, b) => a - b);
  if (values.length === 0) return [0, 100];
  return [values[0], values.at(-1)! > values[0] ? values.at(-1)! : values[0] + Math.abs(values[0]) + 1];
}

function commonest(name: string, rows: Properties[]): unknown[] {
  const counts = new Map<string, number>();
  for (const { [name]: value } of rows) {
    if (value != null) counts.set(String(value), (counts.get(String(value)) ?? 0) + 1);
  }
  const ranked = [...counts].sort((a, b) => b[1] - a[1]).map(([value]) => value);
  return ranked.length > 0 ? ranked.slice(0, MAX_CATEGORIES) : ['a', 'b', 'c'];
}

/** Colours by the first column of numbers. `more` is given that column as an expression from 0 to 1. */
function byNumber(more: (share: string) => LayerStyle): Preset {
  return (fields, rows = []) => {
    const attr = columnOf(fields, 'Number');
    if (attr === undefined) return geoJson({ getFillColor: [227, 79, 111, 200] });
    const [low, high] = rangeOf(attr, rows);
    const color = { '@@function': 'colorContinuous', attr, domain: [low, high], steps: 7, colors: 'Sunset' };
    const share = `(properties[${JSON.stringify(attr)}] ${low < 0 ? '+' : '-'} ${Math.abs(low)}) / ${high - low}`;
    return geoJson({ getFillColor: color, getLineColor: color, stroked: false, ...more(share) });
  };
}

/** Starting points for the style editor. Each compiles for the fields that it is given. */
export const PRESETS: Record<string, Preset> = {
  Default: () => geoJson({}),
  Outline: () =>
    geoJson({ filled: false, getLineColor: [30, 41, 59], getLineWidth: 1.5, lineWidthUnits: 'pixels' }),
  Continuous: byNumber(() => ({})),
  Categories: (fields, rows = []) => {
    const attr = columnOf(fields, 'String') ?? Object.keys(fields).at(0);
    if (attr === undefined) return geoJson({ getFillColor: [17, 165, 121, 200] });
    const color = { '@@function': 'colorCategories', attr, domain: commonest(attr, rows), colors: 'Bold' };
    return geoJson({ getFillColor: color, getLineColor: color, stroked: false });
  },
  Bubbles: byNumber((share) => ({ getPointRadius: `@@=3 + 15 * ${share}`, pointRadiusUnits: 'pixels' })),
  Extruded: byNumber((share) => ({ extruded: true, getElevation: `@@=${share}`, elevationScale: 1000 })),
  'Debug tiles': () => ({ tileLayer: { '@@type': 'DebugTileLayer' } }),
};
