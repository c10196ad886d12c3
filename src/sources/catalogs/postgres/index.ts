import { quoteName } from '../../sql/tokens.js';
import type { OpenCatalog } from '../../tables/catalog.js';
import { plainFrame } from '../../tables/place.js';
import { refuseSnapshot } from '../../tables/read-table.js';
import { type Batch, defineSource, type ScanRequest } from '../../tables/source.js';
import { type Column, columnsOf, fromHex, readingOf, RELATIONS } from './columns.js';
import { type Query, queryOn } from './connection.js';
import { type Bind, conditionSql } from './filter.js';
import { areaSql, shapeSql } from './spatial.js';

async function read(query: Query, table: string, all: Column[], request: ScanRequest): Promise<Batch> {
  const values: unknown[] = [];
  const bind: Bind = (value, type) => `$${values.push(value)}::${type}`;
  const named = (name: string): Column => all.find((column) => column.name === name)!;
  const place = Object.values(request.place ?? {}).map(named);
  const fields = request.columns.map(named).map((column) => {
    const { name, sql } = column;
    const { type, select, parse } = readingOf(column);
    return type === 'geometry' && column === place[0]
      ? { name, sql: shapeSql(column, request), parse: fromHex }
      : { name, sql: select?.(sql) ?? sql, parse };
  });
  const tests = [
    await areaSql(query, place, request, bind),
    ...request.filter.map((condition) => conditionSql(named(condition.column), condition, bind)),
  ].filter(Boolean);
  const rows = await query(
    `SELECT ${fields.map(({ sql }) => sql).join(', ')} FROM ${table}
     WHERE ${tests.join(' AND ') || 'true'} LIMIT ${bind(request.limit ?? null, 'int8')}`,
    values,
    request.signal,
  );
  return plainFrame(
    rows.length,
    fields.map(({ name, parse }, at) => [
      name,
      rows.map((row) => (row[at] === null ? null : parse(row[at]))),
    ]),
  );
}

export const openCatalog: OpenCatalog<'postgres'> = (settings) => {
  const query = queryOn(settings);
  const names = async (text: string, ...values: string[]): Promise<string[]> =>
    (await query(`${text} ORDER BY 1`, values)).map(([name]) => name!);
  return {
    defaultNamespace: 'public',
    namespaces: () =>
      names(`SELECT nspname FROM pg_namespace
        WHERE nspname !~ '^(pg_|information_schema$)' AND has_schema_privilege(oid, 'USAGE')`),
    tables: (namespace) =>
      names(
        `SELECT relname FROM ${RELATIONS} WHERE nspname = $1 AND has_any_column_privilege(c.oid, 'SELECT')`,
        namespace,
      ),
    async source({ namespace, table }, { snapshot }) {
      refuseSnapshot(snapshot);
      const columns = await columnsOf(query, namespace, table);
      if (columns.length === 0) return undefined;
      return defineSource({
        schema: Object.fromEntries(columns.map((column) => [column.name, readingOf(column).type])),
        tasks: () => [
          (request) => read(query, `${quoteName(namespace)}.${quoteName(table)}`, columns, request),
        ],
      });
    },
  };
};
