import type { DuckDBConnection, DuckDBGeometryType, DuckDBGeometryValue } from '@duckdb/node-api';
import { fileArea } from '../../../geo/area.js';
import { GeoFrame } from '../../../vector/frame.js';
import { isRemote } from '../../remote/address.js';
import { currentScope } from '../../scope.js';
import { Bindings } from '../../sql/bindings.js';
import { loadTable } from '../../sql/frame-table.js';
import { crsOf, plainValue } from '../../sql/result.js';
import { quoteName } from '../../sql/tokens.js';
import type { OpenCatalog, TableName, WriteMode } from '../../tables/catalog.js';
import { plainFrame } from '../../tables/place.js';
import { refuseSnapshot } from '../../tables/read-table.js';
import { type ColumnType, defineSource, type ScanRequest } from '../../tables/source.js';
import { checkAppended, checkMode, gatheringSink } from '../writing.js';
import { qualified, reading, writing } from './database.js';
import { clausesFor, INTEGER, isInDegrees, type Types } from './pushdown.js';

const SAMPLE_ROWS = 16;

const COLUMN_TYPES: [RegExp, ColumnType][] = [
  [/\]$|^(STRUCT|MAP|UNION|VARIANT)/, 'json'],
  [/^GEOMETRY/, 'geometry'],
  [INTEGER, 'number'],
  [/^(FLOAT|DOUBLE|DECIMAL)/, 'number'],
  [/^BOOLEAN/, 'boolean'],
  [/^(DATE|TIMESTAMP)/, 'date'],
  [/^BLOB/, 'bytes'],
];
const columnTypeOf = (type: unknown): ColumnType =>
  COLUMN_TYPES.find(([test]) => test.test(String(type)))?.[1] ?? 'string';

async function listed(connection: DuckDBConnection, text: string, values: string[] = []): Promise<string[]> {
  return (await connection.runAndReadAll(text, values)).getRows().map(([name]) => String(name));
}

const namespacesIn = (connection: DuckDBConnection) =>
  listed(connection, "SELECT schema_name FROM information_schema.schemata WHERE catalog_name = 'store'");

const tablesIn = (connection: DuckDBConnection, namespace: string) =>
  listed(
    connection,
    "SELECT table_name FROM information_schema.tables WHERE table_catalog = 'store' AND table_schema = $1",
    [namespace],
  );

async function typesOf(connection: DuckDBConnection, table: string): Promise<Types> {
  const result = await connection.run(`FROM ${table} LIMIT 0`);
  return new Map(result.columnNames().map((name, at) => [name, result.columnType(at)]));
}

async function select(
  connection: DuckDBConnection,
  name: TableName,
  types: Types,
  request: ScanRequest,
): Promise<GeoFrame> {
  const { columns: names, place } = request;
  const bindings = new Bindings();
  const text = `SELECT ${names.map(quoteName).join(', ') || '1'} FROM ${qualified(name)} ${clausesFor(request, types, bindings)}`;
  const result = await bindings.run(connection, text);
  const [values, found] = [await result.getColumns(), result.columnTypes()];
  const length = values[0]?.length ?? 0;
  const chosen = place && 'geometry' in place ? names.indexOf(place.geometry) : -1;
  const shapesAt = columnTypeOf(found[chosen]) === 'geometry' ? chosen : -1;
  const columns = names.flatMap((column, at) =>
    at === shapesAt
      ? []
      : [[column, (values[at] ?? []).map((value) => plainValue(value, found[at]))] as const],
  );
  if (shapesAt < 0) return plainFrame(length, columns);
  const geometries = (values[shapesAt] ?? []).map(
    (it) => it && new Uint8Array((it as DuckDBGeometryValue).bytes),
  );
  const crs = request.crs ?? crsOf(found[shapesAt] as DuckDBGeometryType);
  return GeoFrame.fromColumns({ length, columns, geometries, crs });
}

/** Coordinates that are no degrees match no area. A few rows of the table get them refused, and not left out. */
async function selectOrSample(...args: Parameters<typeof select>): Promise<GeoFrame> {
  const [connection, name, types, request] = args;
  const found = await select(...args);
  if (found.length > 0 || !request.area.bounds) return found;
  return select(connection, name, types, { ...request, area: fileArea(), filter: [], limit: SAMPLE_ROWS });
}

async function append(connection: DuckDBConnection, name: TableName): Promise<void> {
  const table = qualified(name);
  const [known, given] = [await typesOf(connection, table), await typesOf(connection, 'batch')];
  const shape = [...known.keys()].find((it) => columnTypeOf(known.get(it)) === 'geometry');
  const targetOf = (column: string): string =>
    (column === 'geometry' && !known.has(column) && shape) || column;
  checkAppended(name.table, [...known.keys()], [...given.keys()].map(targetOf));
  for (const [column, type] of given) {
    const [old, quoted] = [known.get(targetOf(column))!, quoteName(column)];
    if (!isInDegrees(old as DuckDBGeometryType))
      throw new Error(`The table "${name.table}" is not in WGS 84, so rows cannot be appended to it.`);
    if (String(old) === String(type) || !INTEGER.test(String(old)) || INTEGER.test(String(type))) continue;
    // Fractions would be rounded, and a column that had no value at first was taken for integers.
    const [count] = await listed(connection, `SELECT count(${quoted}) FROM ${table}`);
    if (String(type) === 'DOUBLE' || count === '0')
      await connection.run(
        `ALTER TABLE ${table} ALTER ${quoted} TYPE ${type}${count === '0' ? ' USING NULL' : ''}`,
      );
  }
  await connection.run(`INSERT INTO ${table} (${[...given.keys()].map(targetOf).map(quoteName)}) FROM batch`);
}

async function write(
  connection: DuckDBConnection,
  name: TableName,
  mode: WriteMode,
  frame: GeoFrame,
): Promise<void> {
  checkMode(name.table, mode, (await tablesIn(connection, name.namespace)).includes(name.table));
  if (mode === 'append' && frame.length === 0) return;
  await loadTable(connection, 'batch', frame.table, currentScope().signal);
  if (mode === 'append') return append(connection, name);
  await connection.run(`CREATE SCHEMA IF NOT EXISTS store.${quoteName(name.namespace)}`);
  await connection.run(
    `CREATE ${mode === 'overwrite' ? 'OR REPLACE' : ''} TABLE ${qualified(name)} AS FROM batch`,
  );
}

export const openCatalog: OpenCatalog<'duckdb'> = ({ path }) => {
  if (isRemote(path)) throw new Error('A duckdb catalog is a local file. Fetch it with download first.');
  const missing = (): never => {
    throw new Error(`The database ${path} does not exist. Paths are relative to the UDF folder.`);
  };
  return {
    defaultNamespace: 'main',
    namespaces: async () => (await reading(path, namespacesIn)) ?? ['main'],
    tables: async (namespace) => (await reading(path, (connection) => tablesIn(connection, namespace))) ?? [],
    async source(name, { snapshot }) {
      refuseSnapshot(snapshot);
      const describe = async (connection: DuckDBConnection) =>
        (await tablesIn(connection, name.namespace)).includes(name.table) &&
        typesOf(connection, qualified(name));
      const types = (await reading(path, describe)) ?? missing();
      if (!types) return undefined;
      const read = async (request: ScanRequest): Promise<GeoFrame> =>
        (await reading(path, (connection) => selectOrSample(connection, name, types, request))) ?? missing();
      const schema = Object.fromEntries([...types].map(([column, type]) => [column, columnTypeOf(type)]));
      return defineSource({ schema, tasks: () => [read] });
    },
    sink: (name, mode) =>
      gatheringSink((frame) => writing(path, (connection) => write(connection, name, mode, frame))),
    drop: (name) => writing(path, (connection) => connection.run(`DROP TABLE ${qualified(name)}`)),
  };
};
