import { escapeGlob } from '../../sql/files.js';
import { quoteName, quoteText } from '../../sql/tokens.js';
import { cellOf } from './binary-row.js';
import type { Range } from './prune.js';
import { fieldsNamed, mergeRules, type Schema } from './schema.js';
import { evolve, type Field, kindOf, sqlType } from './types.js';

export interface OpenFile {
  path: string;
  written: Schema;
  partition: Buffer;
  deleted: number[];
}

/** The row kinds UPDATE_BEFORE and DELETE. */
const RETRACTS = 'kind IN (1, 3)';

const alias = ({ id }: Field): string => `c${Number(id)}`;

function valueSql(field: Field, { written, partition }: OpenFile, schema: Schema): string {
  const { id, name, type } = field;
  // Files that were migrated from Hive do not hold their partition's columns.
  const cell = cellOf(partition, schema.partitionKeys.indexOf(name), type);
  if (cell != null && kindOf(type) === 'DATE') return `DATE '1970-01-01' + (${cell})`;
  if (cell != null) return `CAST(${quoteText(String(cell))} AS ${sqlType(type, name)})`;
  const old = written.fields.find((it) => it.id === id);
  if (cell === null || !old) return `CAST(NULL AS ${sqlType(type, name)})`;
  return evolve(`file.${quoteName(old.name)}`, old.type, type, name);
}

function fileSql(file: OpenFile, fields: Field[], schema: Schema): string {
  const columns = fields.map((field) => `${valueSql(field, file, schema)} AS ${alias(field)}`);
  const system =
    schema.primaryKeys.length > 0 ? 'file._SEQUENCE_NUMBER AS seq, file._VALUE_KIND AS kind' : '0 AS kind';
  const hasDeleted = file.deleted.length > 0;
  const options = `hive_partitioning = false, file_row_number = ${hasDeleted}`;
  const live = hasDeleted
    ? `WHERE file.file_row_number NOT IN (SELECT unnest(string_split('${file.deleted.join()}', ','))::BIGINT)`
    : '';
  return `SELECT ${[...columns, system].join(', ')}
    FROM read_parquet(${quoteText(escapeGlob(file.path))}, ${options}) AS file ${live}`;
}

function mergeSql(rows: string, fields: Field[], schema: Schema): string {
  const { engine, merges, ignoresDeletes, sequence, isDescending } = mergeRules(schema);
  if (!merges) return `SELECT * FROM (${rows}) WHERE NOT ${RETRACTS}`;
  const refusal = `This Paimon table has deletes, which ${engine} takes only with ignore-delete = true.`;
  let taken = `CASE WHEN ${RETRACTS} THEN error(${quoteText(refusal)}) ELSE true END`;
  if (ignoresDeletes) taken = `NOT ${RETRACTS}`;
  else if (engine === 'deduplicate') taken = 'true';
  const from = `FROM (${rows}) WHERE ${taken}`;
  const keys = fieldsNamed(schema, schema.primaryKeys).map(alias);
  const newestFirst = [
    ...sequence.map((field) => `${alias(field)} ${isDescending ? 'ASC' : 'DESC'} NULLS LAST`),
    'seq DESC',
  ].join(', ');
  if (engine === 'partial-update') {
    const columns = fields
      .map(alias)
      .map((it) =>
        keys.includes(it) ? it : `first(${it} ORDER BY ${newestFirst}) FILTER (${it} IS NOT NULL) AS ${it}`,
      );
    return `SELECT ${columns.join(', ')} ${from} GROUP BY ${keys.join(', ')}`;
  }
  const order = engine === 'first-row' ? 'seq' : newestFirst;
  return `SELECT * ${from}
    QUALIFY row_number() OVER (PARTITION BY ${keys.join(', ')} ORDER BY ${order}) = 1 AND NOT ${RETRACTS}`;
}

function rangeSql({ field, low, high, most }: Range): string {
  const value = `${alias(field)}::DOUBLE`;
  return `(${value} BETWEEN '${low}'::DOUBLE AND '${high}'::DOUBLE${most ? ` OR abs(${value}) > ${most}` : ''})`;
}

/** The query for the `wanted` columns of files from one bucket. Ranges apply only after the merge. */
export function bucketSql(files: OpenFile[], wanted: Field[], ranges: Range[], schema: Schema): string {
  const { merges, sequence } = mergeRules(schema);
  const keys = merges ? fieldsNamed(schema, schema.primaryKeys) : [];
  const fields = [...new Set([...wanted, ...ranges.map(({ field }) => field), ...keys, ...sequence])];
  const rows = files.map((file) => fileSql(file, fields, schema)).join(' UNION ALL ');
  return `SELECT ${wanted.map(alias).join(', ') || '1'} FROM (${mergeSql(rows, fields, schema)})
    WHERE ${ranges.map(rangeSql).join(' AND ') || 'true'}
    ${merges ? `ORDER BY ${keys.map(alias).join(', ')}` : ''}`;
}
