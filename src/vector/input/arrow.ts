import { type CrsInput, resolveCrs } from '../../geo/crs/index.js';
import { GEOMETRY_TYPES } from '../geometry/column.js';
import { withStraightEdges } from '../geometry/spherical.js';
import type { Table } from '../table.js';
import { narrowInteger } from '../values.js';
import { tableFromColumns } from './columns.js';

// What is used of apache-arrow, so that a table from any copy or version of it will do.
interface ArrowType {
  typeId: number;
  scale?: number;
  children?: ArrowField[] | null;
  dictionary?: ArrowType;
}
interface ArrowField {
  name: string;
  type: ArrowType;
  metadata?: Map<string, string>;
}
interface ArrowTable {
  numRows: number;
  schema: { fields: ArrowField[]; metadata?: Map<string, string> };
  getChildAt(index: number): Iterable<unknown>;
}

/** Type ids, from Arrow's Schema.fbs. */
const [DECIMAL, DATE, TIMESTAMP, STRUCT, MAP] = [7, 8, 10, 13, 17];

export function isArrowTable(value: unknown): value is ArrowTable {
  const table = value as ArrowTable | null | undefined;
  return typeof table?.getChildAt === 'function' && Array.isArray(table.schema?.fields);
}

/** `words` is a two's-complement integer, least significant word first. */
function decimalValue(words: Uint32Array, scale: number): number | bigint {
  let digits = 0n;
  for (let at = words.length - 1; at >= 0; at--) digits = (digits << 32n) | BigInt(words[at]);
  digits = BigInt.asIntN(32 * words.length, digits);
  return scale === 0 ? narrowInteger(digits) : Number(`${digits}e${-scale}`);
}

function plainValue(value: unknown, type: ArrowType): unknown {
  if (value == null) return null;
  if (type.dictionary) return plainValue(value, type.dictionary);
  if (type.typeId === DATE || type.typeId === TIMESTAMP) return new Date(Number(value));
  if (type.typeId === DECIMAL) return decimalValue(value as Uint32Array, type.scale ?? 0);
  if (typeof value === 'bigint') return narrowInteger(value);
  const { children } = type;
  if (!children?.length || typeof value !== 'object') return value;
  if (type.typeId !== STRUCT && type.typeId !== MAP) {
    return Array.from(value as Iterable<unknown>, (item) => plainValue(item, children[0].type));
  }
  const typeAt = (at: number) => (type.typeId === MAP ? children[0].type.children![1] : children[at]).type;
  const entries = [...(value as Iterable<[string, unknown]>)];
  return Object.fromEntries(entries.map(([key, item], at) => [key, plainValue(item, typeAt(at))]));
}

/** GeoArrow nests lists as GeoJSON does. A vertex is a struct, or a list that is named for its axes. */
function nativeCoordinates(value: unknown, type: ArrowType): unknown[] {
  const [child] = type.children!;
  if (child.type.children?.length) {
    return (value as unknown[]).map((item) => nativeCoordinates(item, child.type));
  }
  const { x, y, z } = value as Record<string, number>;
  const vertex = Array.isArray(value) ? value.slice(0, child.name === 'xym' ? 2 : 3) : [x, y, z];
  return Number.isNaN(vertex[0]) && Number.isNaN(vertex[1]) ? [] : vertex;
}

/** How a field holds geometry, by its GeoArrow extension type or the table's GeoParquet metadata. */
function geometryEncoding(
  field: ArrowField,
  { schema }: ArrowTable,
): { encoding: string; crs?: CrsInput; edges: string } | undefined {
  const extension = /^(?:geoarrow|ogc)\.(?!box$)(\w+)$/.exec(
    field.metadata?.get('ARROW:extension:name') ?? '',
  );
  const geo = JSON.parse(schema.metadata?.get('geo') ?? '{}');
  const column = geo.primary_column === field.name ? geo.columns?.[field.name] : undefined;
  if (!extension && !column) return undefined;
  const { crs, edges } = JSON.parse(field.metadata?.get('ARROW:extension:metadata') || '{}');
  return {
    encoding: extension?.[1] ?? String(column.encoding).toLowerCase(),
    crs: crs ?? column?.crs,
    edges: String(edges ?? column?.edges ?? 'planar'),
  };
}

export function tableFromArrow(table: ArrowTable, crs: CrsInput | undefined): Table {
  const columns = new Map<string, unknown[]>();
  let geometries: unknown[] | undefined;
  table.schema.fields.forEach((field, at) => {
    const values = Array.from(table.getChildAt(at), (value) => plainValue(value, field.type));
    const held = geometries ? undefined : geometryEncoding(field, table);
    if (!held) return void columns.set(field.name, values);
    crs ??= held.crs ?? undefined;
    const type = GEOMETRY_TYPES.slice(1, 7).find((name) => name!.toLowerCase() === held.encoding);
    if (!type && held.encoding !== 'wkb' && held.encoding !== 'wkt') {
      throw new Error(
        `Column "${field.name}" is geoarrow.${held.encoding}, which is not read. Convert it to WKB.`,
      );
    }
    const shapes = values.map((value) =>
      type && value ? { type, coordinates: nativeCoordinates(value, field.type) } : value,
    );
    geometries = withStraightEdges(shapes, held.edges, crs == null || resolveCrs(crs).geographic);
  });
  return tableFromColumns({ length: table.numRows, columns, geometries, crs });
}
