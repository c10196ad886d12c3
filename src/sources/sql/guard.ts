import { basename } from 'node:path';
import type { DuckDBConnection, DuckDBResult } from '@duckdb/node-api';
import { preview } from '../../vector/values.js';
import type { Bindings } from './bindings.js';
import { filesFor, isUrl } from './files.js';
import { plainValue } from './result.js';
import { quoteName, type Token, tokensOf } from './tokens.js';

/** Table functions whose first argument is a path, a glob, or a list of those. */
const READERS =
  /^(read_(csv(_auto)?|(nd)?json(_objects)?(_auto)?|parquet|text|blob)|parquet_(scan|schema|(file_|kv_|full_)?metadata)|sniff_csv|glob)$/;
/** Table functions that open no file, run no other SQL, and show nothing of other calls. */
const HARMLESS =
  /^(range|generate_series|unnest|repeat(_row)?|json_(each|tree)|pg_timezone_names|pragma_version|test_all_types|duckdb_(columns|extensions|functions|keywords|settings|tables|types|views))$/;
const READER_BY_EXTENSION: [RegExp, string][] = [
  [/\.[ct]sv(\.gz|\.zst)?$/i, 'read_csv'],
  [/\.(json|jsonl|ndjson)(\.gz|\.zst)?$/i, 'read_json'],
  [/\.(geo)?parquet$/i, 'read_parquet'],
];

/** What is used of a node of DuckDB's syntax tree. */
export interface Node {
  type?: unknown;
  /** In bytes of UTF-8. */
  query_location: number;
  function?: Node;
  function_name?: string;
  catalog_name?: string;
  schema_name?: string;
  table_name?: string;
  alias?: string;
}

/** Every node of a query, which must be one SELECT. */
async function nodesOf(connection: DuckDBConnection, text: string): Promise<Node[]> {
  const parsed = await connection.runAndReadAll('SELECT json_serialize_sql($1::VARCHAR)', [text]);
  const nodes: Node[] = [];
  const tree = JSON.parse(String(parsed.value(0, 0)), (_key, value) => {
    if (typeof value?.type === 'string') nodes.push(value);
    return value;
  });
  if (tree.error_type === 'parser') {
    const advice = /\b(from|join)\s+\$value/i.test(text)
      ? ' After FROM, a value must be a GeoFrame; a path goes in a reader, as in read_parquet(${path}).'
      : '';
    throw new Error(`The SQL has an error: ${tree.error_message}.${advice}`);
  }
  if (tree.error || tree.statements.length !== 1) {
    throw new Error(
      'sql runs one SELECT, and changes no table, file or setting. ' +
        'Use WITH for steps in between, and give a PIVOT its values with IN (…).',
    );
  }
  return nodes;
}

/** The name of a table, if DuckDB could take it for a file's. */
function fileNameOf({ type, catalog_name, schema_name, table_name }: Node): string | undefined {
  if (type !== 'BASE_TABLE' && type !== 'SHOW_REF') return undefined;
  const name = [catalog_name, schema_name, table_name].filter(Boolean).join('.');
  return /[./]/.test(name) && !/^information_schema\.(tables|columns)$/i.test(name) ? name : undefined;
}

function opensFiles(node: Node): boolean {
  const name = (node.function ?? node).function_name?.toLowerCase() ?? '';
  const isTable = node.type === 'TABLE_FUNCTION';
  // json_serialize_plan binds the SQL that it is given, and so opens its files.
  if (isTable ? !READERS.test(name) && !HARMLESS.test(name) : name === 'json_serialize_plan') {
    throw new Error(
      `${name}() is not available in sql. Use read_parquet, read_csv or read_json, or a frame from readVector.`,
    );
  }
  return isTable ? READERS.test(name) : fileNameOf(node) !== undefined;
}

/** Where the first argument lies, in tokens that start with a function's name. */
function firstArgument(tokens: Token[]): [start: number, end: number] {
  const open = tokens.findIndex(({ text }) => text === '(');
  let depth = 0;
  const close = tokens.slice(open + 1).find(({ text }) => {
    if (depth === 0 && (text === ',' || text === ')')) return true;
    if (/^[([{]$/.test(text)) depth++;
    if (/^[)\]}]$/.test(text)) depth--;
    return false;
  });
  return [tokens[open].end, close!.start];
}

function existingFiles(patterns: unknown): string[] {
  return [patterns].flat().flatMap((pattern) => {
    if (typeof pattern !== 'string') throw new Error(`A path in SQL must be text, not ${preview(pattern)}.`);
    const files = filesFor(pattern);
    if (files.length > 0) return files;
    throw new Error(`There is no file ${pattern}. Paths are relative to the UDF folder.`);
  });
}

/** `FROM 'file.csv'` as a call of its reader. */
function readerCall(node: Node, name: string, token: Token | undefined, bindings: Bindings): string {
  const reader = READER_BY_EXTENSION.find(([extension]) => extension.test(name))?.[1];
  if (reader || isUrl(name) || !node.schema_name) filesFor(name);
  if (!reader || token?.text.slice(1, -1).replaceAll("''", "'") !== name) {
    throw new Error(
      `SQL cannot read ${name} as a table. Give a path to read_parquet, read_csv or read_json, ` +
        'or read the file with readVector and put the frame in the query.',
    );
  }
  const alias = node.alias ? '' : ` AS ${quoteName(basename(name).split('.')[0] || 'file')}`;
  return `${reader}(${bindings.add(existingFiles(name))})${alias}`;
}

/**
 * Runs a query once each path in it has been replaced by the files that it stands for. DuckDB's own
 * parser finds the paths, and DuckDB then sees only files that were checked and tracked.
 */
export async function runGuarded(
  connection: DuckDBConnection,
  text: string,
  bindings: Bindings,
): Promise<DuckDBResult> {
  const nodes = (await nodesOf(connection, text)).filter(opensFiles);
  const [bytes, tokens] = [Buffer.from(text), tokensOf(text).filter(({ kind }) => kind !== 'comment')];
  let [guarded, done] = ['', 0];
  for (const node of nodes.sort((a, b) => a.query_location - b.query_location)) {
    const offset = bytes.subarray(0, node.query_location).toString().length;
    // The parser repeats some nodes, and those inside a path's expression were guarded with it.
    if (offset < done) continue;
    const rest = tokens.filter(({ start }) => start >= offset);
    const fileName = fileNameOf(node);
    if (fileName !== undefined) {
      const before = text.slice(done, offset);
      // These take a table's name, or a query, but no reader.
      const from = /\b(describe|summarize|show)\s*$/i.test(before) ? ' FROM ' : '';
      guarded += before + from + readerCall(node, fileName, rest[0], bindings);
      done = rest[0].end;
      continue;
    }
    const reader = node.function!.function_name!.toLowerCase();
    if (rest[0]?.text.toLowerCase() !== reader) throw new Error(`Write ${reader} with no schema or quotes.`);
    const [start, end] = firstArgument(rest);
    const result = await runGuarded(connection, `SELECT ${text.slice(start, end)}`, bindings);
    const patterns = plainValue((await result.getRows())[0]?.[0] ?? null, result.columnType(0));
    const files =
      reader === 'glob' ? [patterns].flat().map(String).flatMap(filesFor) : existingFiles(patterns);
    guarded += text.slice(done, start) + bindings.add(files.length === 1 ? files[0] : files);
    done = end;
  }
  return bindings.run(connection, guarded + text.slice(done));
}
