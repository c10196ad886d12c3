import { hint } from '../base/suggest.js';
import { isObject, StyleError } from './error.js';
import { legendOf } from './legend.js';
import { compileProps, type NamedLayer, PROP_NAMES, unusedAccessors } from './props.js';
import { warnOfMisspelt } from './read-rule.js';
import type { CompiledStyle, LayerProps, StyledResult } from './compiled.js';
import type { Style } from './types.js';

type LayerType = CompiledStyle['type'];
type Layers = Partial<Record<keyof Style, NamedLayer>>;

const VECTOR_TYPES: LayerType[] = ['GeoJsonLayer', 'H3HexagonLayer'];
const TYPES: Record<keyof Style, LayerType[]> = {
  tileLayer: ['TileLayer', 'DebugTileLayer'],
  rasterLayer: ['BitmapLayer'],
  vectorLayer: VECTOR_TYPES,
  hexLayer: VECTOR_TYPES,
};
const LAYER_KEYS = Object.keys(TYPES);
const KNOWN_PROPS = [...PROP_NAMES, '@@type', 'minZoom', 'maxZoom', 'tileSize', 'loadingLayer', 'errorLayer'];

const OUTLINE = { lineWidthUnits: 'pixels', getLineWidth: 2, pickable: false };
const DEBUG_DEFAULTS = {
  loadingLayer: { ...OUTLINE, getFillColor: [245, 158, 11, 30], getLineColor: [245, 158, 11] },
  errorLayer: { ...OUTLINE, getFillColor: [220, 38, 38, 50], getLineColor: [220, 38, 38] },
};

function readLayer(layer: unknown, path: string, types: LayerType[]): NamedLayer {
  if (!isObject(layer)) throw new StyleError(path, 'must be an object of deck.gl props.');
  const type = String(layer['@@type'] ?? types[0]);
  if (types.includes(type as LayerType)) return { path, layer };
  throw new StyleError(`${path}.@@type`, `the type "${type}" cannot be drawn here. ${hint(type, types)}`);
}

/** An older form of style is one layer, with the one that draws a tile's content as `subLayerConfig`. */
function readLoneLayer(layer: unknown, path = 'layer'): Layers {
  const named = readLayer(layer, path, [...new Set(Object.values(TYPES).flat())]);
  const { '@@type': type = 'GeoJsonLayer', subLayerConfig } = named.layer;
  const key = LAYER_KEYS.find((name) => TYPES[name as keyof Style].includes(type as LayerType))!;
  const content = path === 'layer' && subLayerConfig ? readLoneLayer(subLayerConfig, 'subLayerConfig') : {};
  return { ...content, [key]: named };
}

function readLayers(style: unknown): Layers {
  if (style == null) return {};
  if (!isObject(style)) throw new StyleError('', `must be an object with any of: ${LAYER_KEYS.join(', ')}.`);
  if ('@@type' in style) return readLoneLayer(style);
  const layers: Layers = {};
  for (const [key, layer] of Object.entries(style)) {
    if (!LAYER_KEYS.includes(key)) {
      const advice = KNOWN_PROPS.includes(key) ? 'Put it inside "vectorLayer".' : hint(key, LAYER_KEYS);
      throw new StyleError(key, `"${key}" is not a layer. ${advice}`);
    }
    if (layer != null) layers[key as keyof Style] = readLayer(layer, key, TYPES[key as keyof Style]);
  }
  return layers;
}

/** Of two vector layers, `hexLayer` is for results that have the column which it takes cells from. */
function vectorLayerOf({ vectorLayer, hexLayer }: Layers, { fields = {} }: StyledResult) {
  const column = String(hexLayer?.layer.getHexagon ?? 'hex').replace(/^@@=(properties\.)?/, '');
  return (Object.hasOwn(fields, column) ? hexLayer : undefined) ?? vectorLayer ?? hexLayer;
}

function tileOption({ layer, path }: NamedLayer, name: string, least: number): number | undefined {
  const value = layer[name] ?? undefined;
  if (value === undefined || (Number.isInteger(value) && (value as number) >= least)) return value as number;
  throw new StyleError(`${path}.${name}`, `must be a whole number, ${least} or more.`);
}

function tileOptions(tile: NamedLayer, warnings: string[]): Partial<CompiledStyle> {
  const outline = (name: keyof typeof DEBUG_DEFAULTS): LayerProps => {
    const own = readLayer(tile.layer[name] ?? {}, `${tile.path}.${name}`, ['GeoJsonLayer']);
    return compileProps([{ path: name, layer: DEBUG_DEFAULTS[name] }, own], {}, warnings).props;
  };
  const [minZoom, maxZoom] = [tileOption(tile, 'minZoom', 0), tileOption(tile, 'maxZoom', 0)];
  if ((minZoom ?? 0) > (maxZoom ?? Infinity)) throw new StyleError(tile.path, 'minZoom is above maxZoom.');
  const options = { minZoom, maxZoom, tileSize: tileOption(tile, 'tileSize', 1) };
  if (tile.layer['@@type'] !== 'DebugTileLayer') return options;
  const debug = { loadingLayer: outline('loadingLayer'), errorLayer: outline('errorLayer') };
  return { ...options, type: 'DebugTileLayer', debug };
}

/** Picks the layers of `style` that fit the result and fills in the defaults. Throws a `StyleError`. */
export function compileStyle(style: unknown, result: StyledResult): CompiledStyle {
  const layers = readLayers(style);
  const isVector = result.kind === 'vector';
  const own = isVector ? vectorLayerOf(layers, result) : layers.rasterLayer;
  const tile = result.mode === 'tile' || !own ? layers.tileLayer : undefined;
  const used = [tile, own].filter((layer) => layer !== undefined);
  const warnings: string[] = [];
  for (const { layer, path } of used) {
    warnOfMisspelt(layer, KNOWN_PROPS, path, warnings);
    if ((layer.coverage ?? 1) !== 1) warnings.push(`${path}.coverage is ignored: cells are drawn whole.`);
  }
  const { props, rules } = compileProps(used, isVector ? result : {}, warnings);
  const fileType = (own?.layer['@@type'] as LayerType) ?? (isVector ? 'GeoJsonLayer' : 'BitmapLayer');
  const unused = unusedAccessors(props, result.geometries);
  const shown = (['getFillColor', 'getLineColor'] as const).filter((name) => !unused.includes(name));
  return {
    type: result.mode === 'tile' ? 'TileLayer' : fileType,
    ...(tile && result.mode === 'tile' ? tileOptions(tile, warnings) : {}),
    props,
    rules,
    legend: isVector ? legendOf(shown.map((name) => rules[name])) : [],
    warnings,
  };
}

/** Throws whatever is wrong with any layer, short of what only a result can show. */
export function checkStyle(style: unknown): asserts style is Style {
  for (const [key, { layer }] of Object.entries(readLayers(style))) {
    compileStyle({ [key]: layer }, { kind: key === 'rasterLayer' ? 'raster' : 'vector', mode: 'tile' });
  }
}
