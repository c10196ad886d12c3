import type { DuckDBConnection } from '@duckdb/node-api';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { geometryAt } from '../../vector/rows.js';
import { rowFields, type Table } from '../../vector/table.js';
import { columnType } from '../../vector/value-type.js';
import { writeWkb } from '../../vector/wkb.js';
import { duckdb } from './connection.js';
import { quoteName } from './tokens.js';
import { encodingFor } from './values.js';

/** DuckDB's vector size. Whole chunks cross into it far quicker than single values. */
const CHUNK_ROWS = 2048;
const CHUNKS_PER_TURN = 16;

/** Copies a frame's rows into the connection, where they can be selected from under `name`. */
export async function loadTable(
  connection: DuckDBConnection,
  name: string,
  table: Table,
  signal: AbortSignal,
): Promise<void> {
  const columns = rowFields(table).map(({ name: label, column, rows }, at) => {
    const valueType = columnType(column);
    // A column with no value at all is an untyped NULL, which any function takes.
    const source = valueType.kind === 'null' ? 'NULL' : `c${at}`;
    return {
      ...encodingFor(valueType),
      select: `${source} AS ${quoteName(label || `column${at}`)}`,
      valueAt: (place: number) => column.values[rows[place]],
    };
  });
  if (table.shapes || columns.length === 0) {
    columns.push({
      ...encodingFor({ kind: 'bytes' }),
      select: `ST_GeomFromWKB(c${columns.length}) AS geometry`,
      valueAt(place) {
        const geometry = geometryAt(table, place);
        return geometry && writeWkb(geometry);
      },
    });
  }
  await connection.run(`
    CREATE TEMP TABLE ${name}_rows (${columns.map(({ type }, at) => `c${at} ${type}`).join(', ')});
    CREATE TEMP VIEW ${name} AS SELECT ${columns.map(({ select }) => select).join(', ')} FROM ${name}_rows`);

  const appender = await connection.createAppender(`${name}_rows`, 'main', 'temp');
  const chunk = duckdb().DuckDBDataChunk.create(columns.map(({ type }) => type));
  try {
    for (let first = 0; first < table.length; first += CHUNK_ROWS) {
      if (first > 0 && first % (CHUNK_ROWS * CHUNKS_PER_TURN) === 0) await nextTurn();
      signal.throwIfAborted();
      const length = Math.min(CHUNK_ROWS, table.length - first);
      chunk.reset();
      chunk.rowCount = length;
      columns.forEach(({ encode, valueAt }, at) => {
        const values = [];
        for (let row = 0; row < length; row++) values.push(encode(valueAt(first + row)));
        chunk.setColumnValues(at, values);
      });
      appender.appendDataChunk(chunk);
    }
    appender.flushSync();
  } finally {
    appender.closeSync();
  }
}
