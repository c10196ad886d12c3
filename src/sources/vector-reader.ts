import { messageOf } from '../base/errors.js';
import type { Area } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import type { CrsInput } from '../geo/crs/index.js';
import type { GeoFrame } from '../vector/frame.js';
import type { NamedPlace } from '../vector/input/named-place.js';
import type { Condition } from '../vector/where.js';
import { type ByteSource, SourceChanged } from './byte-source.js';
import type { FeatureLayer } from './feature-layer.js';
import { currentScope } from './scope.js';

/** A format may use `area`, `columns` and `conditions` to read less. They are applied afterwards anyway. */
export interface VectorRequest {
  area: Area;
  /** The columns that are needed, those of `conditions` included. Undefined means all. */
  columns: readonly string[] | undefined;
  conditions: readonly Condition[];
  layer: string | undefined;
  crs: CrsInput | undefined;
  encoding: string | undefined;
  /** A format that takes its geometry from these columns itself says so with `isPlaced`. */
  place?: NamedPlace;
}

export interface VectorData {
  frame: GeoFrame;
  isPlaced?: boolean;
  /** Of the whole source, not of what was read. */
  bounds: Bounds | undefined;
  /** Logged once for each time that this object is made, after the name of the file. */
  warnings: readonly string[];
}

export interface VectorReader {
  read(source: ByteSource, request: VectorRequest): Promise<VectorData>;
  /** For formats that can give a layer's rows a few at a time. */
  openLayer?(source: ByteSource, layer: string | undefined): Promise<FeatureLayer>;
  /** The values that the `layer` option takes. Left out by formats that have no layers. */
  layers?(source: ByteSource): Promise<string[]>;
}

/** The layer that was asked for, or the only one. */
export function chooseLayer(file: string, names: readonly string[], layer: string | undefined): string {
  if (names.length === 0) throw new Error(`${file} has no layers.`);
  if (layer === undefined ? names.length === 1 : names.includes(layer)) return layer ?? names[0];
  const list = names.map((name) => JSON.stringify(name)).join(', ');
  throw new Error(
    layer === undefined
      ? `${file} has ${names.length} layers: ${list}. Choose one with the layer option.`
      : `${file} has no layer ${JSON.stringify(layer)}. It has ${list}.`,
  );
}

export function refuseLayer(file: string, format: string, layer: string | undefined): void {
  if (layer === undefined) return;
  throw new Error(`${file} is ${format}, which has only one layer. Leave out the layer option.`);
}

/** Puts the name of the file before whatever goes wrong. */
export async function blamingFile<T>(source: ByteSource, format: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof SourceChanged || currentScope().signal.aborted) throw error;
    // A remote source's own errors already name it, and may carry a status.
    if (messageOf(error).startsWith(`${source.name} `)) throw error;
    throw new Error(`${source.name} cannot be read as ${format}. ${messageOf(error)}`, { cause: error });
  }
}
