import type { Rgba, Rule } from './rule.js';

export type Properties = Record<string, unknown>;
export type Accessor<T> = (feature: { properties?: Properties | null }) => T;
export type StyleFields = Record<string, 'String' | 'Number' | 'Boolean'>;
type Units = 'meters' | 'pixels' | 'common';

/** What is to be drawn. Columns are checked only if `fields` names some. */
export interface StyledResult {
  kind: 'vector' | 'raster';
  mode: 'tile' | 'file';
  fields?: StyleFields;
  geometries?: ('point' | 'line' | 'polygon')[];
}

/** For deck.gl's GeoJsonLayer. Of these a raster uses `opacity` and `visible`. */
export interface LayerProps {
  visible: boolean;
  /** As deck.gl takes it. Other renderers use `alphaOf(props)`. */
  opacity: number;
  pickable: boolean;
  filled: boolean;
  stroked: boolean;
  extruded: boolean;
  wireframe: boolean;
  getFillColor: Accessor<Rgba>;
  getLineColor: Accessor<Rgba>;
  getLineWidth: Accessor<number>;
  getPointRadius: Accessor<number>;
  getElevation: Accessor<number>;
  elevationScale: number;
  lineWidthUnits: Units;
  lineWidthScale: number;
  lineWidthMinPixels: number;
  lineWidthMaxPixels: number;
  lineCapRounded: boolean;
  lineJointRounded: boolean;
  lineMiterLimit: number;
  pointRadiusUnits: Units;
  pointRadiusScale: number;
  pointRadiusMinPixels: number;
  pointRadiusMaxPixels: number;
}

type AccessorName = Extract<keyof LayerProps, `get${string}`>;

/** Has `swatches` for categories, or `steps` for a gradient, in ascending order. */
export interface LegendEntry {
  title: string;
  swatches?: { label: string; color: Rgba }[];
  steps?: { value: number; color: Rgba }[];
}

export interface CompiledStyle {
  type: 'TileLayer' | 'DebugTileLayer' | 'BitmapLayer' | 'GeoJsonLayer' | 'H3HexagonLayer';
  props: LayerProps;
  /** What the accessors were made from, for translation to other style languages. */
  rules: Record<AccessorName, Rule>;
  /** For a DebugTileLayer: how to draw the outline of a tile that is loading, or has failed. */
  debug?: { loadingLayer: LayerProps; errorLayer: LayerProps };
  /** Undefined where the style sets none. */
  minZoom?: number;
  maxZoom?: number;
  tileSize?: number;
  legend: LegendEntry[];
  warnings: string[];
}
