import { BadRequest, messageOf } from '../../base/errors.js';
import { madeWith } from '../../h3/given.js';
import { GeoFrame, type LooseRow } from '../../vector/frame.js';
import { preview } from '../../vector/values.js';
import { currentScope } from '../scope.js';
import { withConnection } from './connection.js';
import { loadTable } from './frame-table.js';
import { runGuarded } from './guard.js';
import { loadNamedTables } from './named-tables.js';
import { frameFrom } from './result.js';
import { compile, SqlIdentifier } from './template.js';

/** The `sql` tag. */
interface Sql {
  /** Values are bound, never written into the text, and a `GeoFrame` is a table. */
  <R extends object = LooseRow>(strings: TemplateStringsArray, ...values: unknown[]): Promise<GeoFrame<R>>;
  /** A column name for a query. One that is not in `allowed` is answered with a 400. */
  identifier(name: string, allowed: readonly string[]): SqlIdentifier;
}

async function query<R extends object = LooseRow>(
  strings: TemplateStringsArray,
  ...values: unknown[]
): Promise<GeoFrame<R>> {
  const { text, bindings, tables } = compile(strings, values);
  const scope = currentScope();
  try {
    return (await withConnection(scope, async (connection) => {
      for (const [table, name] of tables) await loadTable(connection, name, table, scope.signal);
      const named = await loadNamedTables(connection, text, [...tables.values()]);
      const result = await frameFrom(await runGuarded(connection, named.text, bindings), scope.signal);
      const frames = values.filter((value) => value instanceof GeoFrame);
      return madeWith(result, 'sql', values, [...frames, ...named.frames]);
    })) as GeoFrame<R>;
  } catch (error) {
    // DuckDB's own advice is to change settings that are locked here.
    if (!/Out of Memory Error/.test(messageOf(error))) throw error;
    throw new Error('The query needs more memory than SQL has. Select less, or raise limits.workerMemory.', {
      cause: error,
    });
  }
}

function identifier(name: string, allowed: readonly string[]): SqlIdentifier {
  if (!Array.isArray(allowed)) {
    throw new TypeError("sql.identifier needs the names that are allowed: sql.identifier(name, ['a', 'b']).");
  }
  if (typeof name === 'string' && allowed.includes(name)) return new SqlIdentifier(name);
  throw new BadRequest(`${preview(name)} is not an allowed name. Use one of: ${allowed.join(', ')}.`);
}

/** Runs one SELECT on embedded DuckDB: `` await sql`SELECT * FROM ${frame} WHERE mag > ${least}` ``. */
export const sql: Sql = Object.assign(query, { identifier });
