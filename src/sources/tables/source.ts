import { checkOptions, hint } from '../../base/suggest.js';
import type { Area } from '../../geo/area.js';
import type { CrsInput } from '../../geo/crs/index.js';
import type { VectorInput } from '../../vector/frame.js';
import type { Condition } from '../../vector/where.js';

const COLUMN_TYPES: readonly ColumnType[] = [
  'string',
  'number',
  'bigint',
  'boolean',
  'date',
  'bytes',
  'json',
  'geometry',
];

/** What a column holds. `geometry` is GeoJSON, WKT or WKB; `json` is any nested value. */
export type ColumnType = 'string' | 'number' | 'bigint' | 'boolean' | 'date' | 'bytes' | 'json' | 'geometry';

/** Column types by name, in order. */
export type TableSchema = Readonly<Record<string, ColumnType>>;

/** What is wanted of a source. It may use any of this to read less; all of it is applied afterwards anyway. */
export interface ScanRequest {
  /** Rows outside it are not needed. Its bounds are undefined when all are. */
  area: Area;
  /** The columns that are needed, with those that the filter and the geometry use. */
  columns: readonly string[];
  /** Conditions that must all hold. */
  filter: readonly Condition[];
  /** Set only if there is no area and no filter, so that any rows will do. */
  limit: number | undefined;
  /** The column with the geometry, or the two with the coordinates. Undefined for a plain table. */
  place: { geometry: string } | { longitude: string; latitude: string } | undefined;
  /** What the caller says that the coordinates are in. */
  crs: CrsInput | undefined;
  /** Aborts when no more rows are wanted. */
  signal: AbortSignal;
}

/** Rows, an Arrow table or a frame. A frame that has geometry is taken to be placed already. */
export type Batch = VectorInput;

/** One part of a scan. It gives a batch, or yields several. */
export type ScanTask = (
  request: ScanRequest,
) => Batch | Promise<Batch> | AsyncIterable<Batch> | Generator<Batch>;

/** What `defineSource` takes. */
export interface SourceDefinition {
  /** The columns, or a function that is asked for them at each read. */
  schema: TableSchema | (() => TableSchema | Promise<TableSchema>);
  /** What its coordinates are in. The default is WGS 84. */
  crs?: CrsInput;
  /** Splits a scan into parts, which run in parallel. Rows come out in the order of the parts. */
  tasks(request: ScanRequest): readonly ScanTask[] | Promise<readonly ScanTask[]>;
}

/** A table that `readTable` can read. */
export type Source = Readonly<SourceDefinition>;

export function checkSchema(schema: TableSchema): TableSchema {
  for (const [name, type] of Object.entries(schema)) {
    if (!COLUMN_TYPES.includes(type))
      throw new TypeError(
        `The column "${name}" has the unknown type "${type}". ${hint(String(type), COLUMN_TYPES)}`,
      );
  }
  return schema;
}

const defined = new WeakSet<object>();

export const isSource = (value: unknown): value is Source => defined.has(value as object);

/** Makes a table of your own, for `readTable(source, …)`. */
export function defineSource(definition: SourceDefinition): Source {
  checkOptions('defineSource', definition, ['schema', 'crs', 'tasks']);
  if (typeof definition.tasks !== 'function' || !['object', 'function'].includes(typeof definition.schema)) {
    throw new TypeError(
      "defineSource needs a schema such as { name: 'string' }, and a function tasks(request).",
    );
  }
  const source = { ...definition };
  defined.add(source);
  return source;
}
