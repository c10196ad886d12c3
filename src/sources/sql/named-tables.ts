import type { DuckDBConnection } from '@duckdb/node-api';
import type { GeoFrame } from '../../vector/frame.js';
import { currentScope } from '../scope.js';
import { currentCatalog, nameOf } from '../tables/names.js';
import { readTable, temporaryTable } from '../tables/read-table.js';
import { sessionState } from '../tables/session-state.js';
import { loadTable } from './frame-table.js';
import type { Node } from './guard.js';
import { quoteName, tokensOf } from './tokens.js';

interface Branch extends Node {
  cte_name?: string;
  cte_map?: { map: { key: string; value: unknown }[] };
}

/** The tables in a syntax tree, without those that a WITH in reach defines. */
function tablesIn(tree: unknown, defined: readonly string[]): Node[] {
  if (typeof tree !== 'object' || tree === null) return [];
  const { cte_map: steps, ...node } = tree as Branch;
  if (node.type === 'BASE_TABLE')
    return !node.schema_name && defined.includes(node.table_name!.toLowerCase()) ? [] : [node];
  const names = node.cte_name ? [...defined, node.cte_name.toLowerCase()] : [...defined];
  const found: Node[] = [];
  for (const { key, value } of steps?.map ?? []) {
    found.push(...tablesIn(value, names));
    names.push(key.toLowerCase());
  }
  return [...found, ...Object.values(node).flatMap((child) => tablesIn(child, names))];
}

function isNamedTable(parts: string[]): boolean {
  if (parts.length > 1)
    return sessionState().catalogs.size > 0 && parts[0].toLowerCase() !== 'information_schema';
  return (
    temporaryTable(nameOf(...parts)) !== undefined ||
    (currentCatalog() !== undefined && !/[./]/.test(parts[0]))
  );
}

/** Copies each table of the session that the query names into the connection, and points the query at it. */
export async function loadNamedTables(
  connection: DuckDBConnection,
  text: string,
  taken: readonly string[],
): Promise<{ text: string; frames: GeoFrame[] }> {
  const { catalogs, temporary } = sessionState();
  if (catalogs.size + temporary.size === 0) return { text, frames: [] };
  const parsed = await connection.runAndReadAll('SELECT json_serialize_sql($1::VARCHAR)', [text]);
  const nodes = tablesIn(JSON.parse(String(parsed.value(0, 0))), taken);
  const [bytes, tokens] = [Buffer.from(text), tokensOf(text).filter(({ kind }) => kind !== 'comment')];
  const [names, frames]: [string[], GeoFrame[]] = [[], []];
  let [rewritten, done] = ['', 0];
  for (const node of nodes.sort((a, b) => a.query_location - b.query_location)) {
    const offset = bytes.subarray(0, node.query_location).toString().length;
    const parts = [node.catalog_name, node.schema_name, node.table_name].filter(Boolean) as string[];
    const written = tokens.filter(({ start }) => start >= offset).slice(0, 2 * parts.length - 1);
    if (offset < done || !written[0] || written[0].text.endsWith("'") || !isNamedTable(parts)) continue;
    const name = nameOf(...parts);
    if (!names.includes(name)) {
      const frame = temporaryTable(name) ?? (await readTable(name));
      await loadTable(connection, `tilefn_table${names.length}`, frame.table, currentScope().signal);
      names.push(name);
      frames.push(frame);
    }
    const before = text.slice(done, offset);
    const from = /\b(describe|summarize|show)\s*$/i.test(before) ? 'FROM ' : '';
    const alias = node.alias ? '' : ` AS ${quoteName(parts.at(-1)!)}`;
    rewritten += `${before} ${from}tilefn_table${names.indexOf(name)}${alias} `;
    done = written.at(-1)!.end;
  }
  return { text: rewritten + text.slice(done), frames };
}
