import type { Geometry, Position } from 'geojson';
import { MAX_NESTING } from '../../vector/geometry/column.js';
import { narrowInteger } from '../../vector/values.js';
import type { Batch } from '../feature-layer.js';
import { damaged, FlatTable } from './flat-table.js';
import { columnsOf, type Header } from './header.js';
import { type Shape, shapeType, type ShapeType, toLinear } from './shape.js';

/** Slots of the tables in the format's feature.fbs. */
const FEATURE = { geometry: 0, properties: 1, columns: 2 };
const GEOMETRY = { ends: 0, xy: 1, z: 2, type: 6, parts: 7 };

/** By column type. The types after these (text, JSON, date and time, binary) start with their length. */
const FIXED_TYPES: [size: number, read: (bytes: Buffer, at: number) => unknown][] = [
  [1, (bytes, at) => bytes.readInt8(at)],
  [1, (bytes, at) => bytes[at]],
  [1, (bytes, at) => bytes[at] !== 0],
  [2, (bytes, at) => bytes.readInt16LE(at)],
  [2, (bytes, at) => bytes.readUInt16LE(at)],
  [4, (bytes, at) => bytes.readInt32LE(at)],
  [4, (bytes, at) => bytes.readUInt32LE(at)],
  [8, (bytes, at) => narrowInteger(bytes.readBigInt64LE(at))],
  [8, (bytes, at) => narrowInteger(bytes.readBigUInt64LE(at))],
  [4, (bytes, at) => bytes.readFloatLE(at)],
  [8, (bytes, at) => bytes.readDoubleLE(at)],
];
const BINARY = 14;

function positionsOf(table: FlatTable): Position[] {
  const { bytes } = table;
  const [[xy, numbers], [z, heights]] = [table.span(GEOMETRY.xy, 8), table.span(GEOMETRY.z, 8)];
  if (numbers % 2 !== 0) throw damaged('an x has no y');
  const positions: Position[] = [];
  for (let at = 0; at < numbers / 2; at++) {
    const x = bytes.readDoubleLE(xy + 16 * at);
    const y = bytes.readDoubleLE(xy + 16 * at + 8);
    positions.push(at < heights ? [x, y, bytes.readDoubleLE(z + 8 * at)] : [x, y]);
  }
  return positions;
}

function linesOf(table: FlatTable, positions: Position[]): Shape[] {
  const [start, count] = table.span(GEOMETRY.ends, 4);
  if (count < 2) return positions.length > 0 ? [{ type: 'LineString', positions, parts: [] }] : [];
  let from = 0;
  return Array.from({ length: count }, (_, at) => {
    const end = table.bytes.readUInt32LE(start + 4 * at);
    if (end < from || end > positions.length) throw damaged('a part ends outside its coordinates');
    const line = positions.slice(from, end);
    from = end;
    return { type: 'LineString', positions: line, parts: [] };
  });
}

function geometryOf(root: FlatTable, declared: number): Geometry {
  // Parts can point at the same bytes, which would let a small record unfold without end.
  let room = root.bytes.length;
  const read = (table: FlatTable, type: ShapeType, depth: number): Shape => {
    const positions = positionsOf(table);
    room -= 4 + 16 * positions.length + 4 * table.span(GEOMETRY.ends, 4)[1];
    if (room < 0 || depth > MAX_NESTING) throw damaged('its parts repeat or nest too deeply');
    let parts = table
      .tables(GEOMETRY.parts)
      .map((part) =>
        read(part, type === 'MultiPolygon' ? 'Polygon' : shapeType(part.uint(GEOMETRY.type, 1)), depth + 1),
      );
    if (parts.length > 0 || positions.length === 0) return { type, positions, parts };
    if (type === 'MultiPoint') parts = positions.map((it) => ({ type: 'Point', positions: [it], parts: [] }));
    else if (['Polygon', 'Triangle', 'MultiLineString'].includes(type)) parts = linesOf(table, positions);
    else if (type === 'TIN') {
      parts = linesOf(table, positions).map((ring) => ({ type: 'Triangle', positions: [], parts: [ring] }));
    } else if (!['Point', 'LineString', 'CircularString'].includes(type)) {
      throw damaged(`a ${type} has coordinates but no parts`);
    }
    return { type, positions, parts };
  };
  return toLinear(read(root, shapeType(declared || root.uint(GEOMETRY.type, 1)), 0));
}

export interface Reading {
  header: Header;
  /** Undefined means all. */
  wanted: ReadonlySet<string> | undefined;
  decode(bytes: Buffer): string;
}

function addProperties(columns: Batch['columns'], row: number, feature: FlatTable, reading: Reading): void {
  const own = feature.tables(FEATURE.columns);
  const schema = own.length > 0 ? columnsOf(own) : reading.header.columns;
  const bytes = feature.vector(FEATURE.properties, 1);
  // Some writers leave one byte of padding.
  for (let at = 0; at + 2 <= bytes.length;) {
    const column = schema[bytes.readUInt16LE(at)];
    if (!column || column.type > BINARY) throw damaged('a value belongs to no known column');
    const fixed = FIXED_TYPES[column.type];
    const start = at + (fixed ? 2 : 6);
    at = start + (fixed?.[0] ?? (start <= bytes.length ? bytes.readUInt32LE(at + 2) : 0));
    if (at > bytes.length) throw damaged(`a value of "${column.name}" is incomplete`);
    if (reading.wanted?.has(column.name) === false) continue;
    let values = columns.get(column.name);
    if (!values) columns.set(column.name, (values = []));
    if (fixed) values[row] = fixed[1](bytes, start);
    else if (column.type === BINARY) values[row] = new Uint8Array(bytes.subarray(start, at));
    else values[row] = reading.decode(bytes.subarray(start, at));
  }
}

/** `records` are features without their length. */
export function toBatch(records: Buffer[], reading: Reading, label: Batch['label']): Batch {
  const { header, wanted } = reading;
  const names = header.columns.map(({ name }) => name).filter((name) => wanted?.has(name) ?? true);
  const columns: Batch['columns'] = new Map(names.map((name) => [name, []]));
  const features = records.map((record) => FlatTable.at(record));
  features.forEach((feature, row) => addProperties(columns, row, feature, reading));
  return {
    length: features.length,
    columns,
    label,
    geometryAt(row) {
      const table = features[row].table(FEATURE.geometry);
      return table ? geometryOf(table, header.geometryType) : null;
    },
  };
}
