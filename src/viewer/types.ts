// What the server sends to the viewer.
import type { StyledResult, StyleFields } from '../style/index.js';

export type Bounds = [west: number, south: number, east: number, north: number];
export type Kind = 'vector' | 'raster' | 'table' | 'json' | 'text' | 'empty';

export interface Config {
  version: string;
  watch: boolean;
  basemap?: string;
  formats: Partial<Record<Kind, string[]>>;
}

export interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  examples?: unknown[];
  enum?: unknown[];
  const?: unknown;
  anyOf?: Schema[];
  format?: string;
  minimum?: number;
  maximum?: number;
  multipleOf?: number;
  items?: Schema;
  prefixItems?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
}

export interface Udf {
  name: string;
  error?: string;
  description?: string;
  attribution?: string;
  params?: Schema;
  style?: unknown;
  minZoom?: number;
  maxZoom?: number;
}

export interface Summary {
  kind: Kind;
  layers: { id: string; fields: StyleFields; geometries: StyledResult['geometries'] }[];
  extent?: Bounds;
  view: [longitude: number, latitude: number, zoom: number];
}

export interface LogLine {
  udf?: string;
  level: string;
  message: string;
}

export interface Problem {
  detail: string;
  param?: string;
  location?: string;
  trace?: string;
  logs?: string[];
}
