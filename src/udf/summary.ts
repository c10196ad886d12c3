import type { ResultKind } from '../cache/entry.js';
import { type Bounds, unionOf } from '../geo/bounds.js';
import { currentScope } from '../sources/scope.js';
import { fieldTypes, type GeometryKind, geometryKinds, samplePosition } from '../vector/describe.js';
import { GeoFrame } from '../vector/frame.js';
import { hasNoRows, layersOf, type Result } from './result.js';
import type { Fields } from './returns.js';

export interface LayerSummary {
  id: string;
  fields: Fields;
  geometries: GeometryKind[];
}

/** What a result is like, without its data. */
export interface Summary {
  kind: ResultKind;
  layers: LayerSummary[];
  /** A place where there is a feature. */
  sample?: [longitude: number, latitude: number];
  /** Of the sources that were read, or else of the rows. */
  extent?: Bounds;
}

/** A column with no values passes for a String, unless `returns` knows better. */
function withDeclared(found: Fields, declared: Fields): Fields {
  return Object.fromEntries(
    Object.entries(found).map(([name, type]) => [
      name,
      type === 'String' && Object.hasOwn(declared, name) ? declared[name] : type,
    ]),
  );
}

export function summarize(result: Result, declared: Fields = {}): Summary {
  // No rows and no columns say nothing, not even that the layer is called `udf`.
  const isBlank = 'rows' in result && result.rows instanceof GeoFrame && result.rows.table.isSchemaless;
  const frames = 'rows' in result && !isBlank ? [...layersOf(result.rows)] : [];
  // A table of no rows may be what is left of vector data.
  const isUnknown = isBlank || (result.kind === 'table' && hasNoRows(result));
  return {
    kind: isUnknown ? 'empty' : result.kind,
    layers: frames.map(([id, frame]) => ({
      id,
      fields: withDeclared(fieldTypes(frame), declared),
      geometries: geometryKinds(frame),
    })),
    sample: frames.map(([, frame]) => samplePosition(frame)).find(Boolean),
    extent: unionOf(currentScope().extents) ?? unionOf(frames.map(([, frame]) => frame.bounds)),
  };
}
