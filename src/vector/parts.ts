import { GeoFrame } from './frame.js';
import { GeometryBuilder } from './geometry/builder.js';
import { type FlatGeometry, GeometryColumn } from './geometry/column.js';
import { makeTable, valuesOf } from './table.js';

/** A frame as data that `structuredClone` and `v8.serialize` keep exactly. */
export interface FrameParts {
  length: number;
  columns: [name: string, values: ArrayLike<unknown>][];
  ids: ArrayLike<unknown> | undefined;
  geometry: FlatGeometry | undefined;
}

/** Copies only the frame's own rows, however large its parent is. */
export function toParts(frame: GeoFrame): FrameParts {
  const { length, fields, ids, shapes } = frame.table;
  return {
    length,
    columns: fields.map((field) => [field.name, valuesOf(field)]),
    ids: ids && valuesOf(ids),
    geometry: shapes && new GeometryBuilder().copyRows(shapes.column, shapes.rows).finish().flat,
  };
}

export function fromParts({ length, columns, ids, geometry }: FrameParts): GeoFrame {
  return new GeoFrame(makeTable(length, columns, geometry && new GeometryColumn(geometry), ids));
}
