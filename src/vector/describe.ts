import type { GeoFrame } from './frame.js';
import { LINE, POINT, SHELL } from './geometry/column.js';
import { tileFields } from './mvt/properties.js';
import type { Column } from './table.js';
import { toScalar } from './values.js';

export type FieldType = 'String' | 'Number' | 'Boolean';
export type GeometryKind = 'point' | 'line' | 'polygon';

const KINDS = [
  ['point', POINT],
  ['line', LINE],
  ['polygon', SHELL],
] as const;

const columnTypes = new WeakMap<Column, FieldType>();

function typeOf({ values }: Column): FieldType {
  let type: FieldType | undefined;
  for (let row = 0; row < values.length; row++) {
    const value = toScalar(values[row]);
    if (value === undefined) continue;
    const found = typeof value === 'number' ? 'Number' : 'Boolean';
    if (typeof value === 'string' || found !== (type ??= found)) return 'String';
  }
  return type ?? 'String';
}

/**
 * The properties of the frame's tiles. Types are those of the whole shared column, so every tile of a
 * file agrees, an empty one too. A column of mixed or no values is called a String.
 */
export function fieldTypes(frame: GeoFrame): Record<string, FieldType> {
  return Object.fromEntries(
    tileFields(frame.table).map(({ name, column }) => {
      if (!columnTypes.has(column)) columnTypes.set(column, typeOf(column));
      return [name, columnTypes.get(column)!];
    }),
  );
}

/** What the frame's rows are drawn as. For a frame with no rows left, what its parent's are. */
export function geometryKinds(frame: GeoFrame): GeometryKind[] {
  const { shapes } = frame.table;
  if (!shapes) return [];
  const { rowStarts, roles } = shapes.column.flat;
  const present = new Set(shapes.rows.length === 0 ? roles : []);
  for (const row of shapes.rows) {
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) present.add(roles[path]);
  }
  return KINDS.filter(([, role]) => present.has(role)).map(([kind]) => kind);
}

/** A vertex of some feature, with its longitude between -180 and 180. */
export function samplePosition(frame: GeoFrame): [lon: number, lat: number] | undefined {
  const { shapes } = frame.table;
  if (!shapes) return undefined;
  const { rowStarts, pathStarts, xy } = shapes.column.flat;
  const row = shapes.rows.find((candidate) => rowStarts[candidate + 1] > rowStarts[candidate]);
  if (row === undefined) return undefined;
  const [longitude, latitude] = xy.subarray(2 * pathStarts[rowStarts[row]]);
  return [Math.abs(longitude) > 180 ? longitude - 360 * Math.sign(longitude) : longitude, latitude];
}
