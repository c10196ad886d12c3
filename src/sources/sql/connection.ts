import { resolve } from 'node:path';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { lazyPackage } from '../../base/lazy.js';
import { realPathOf } from '../allow.js';
import type { Scope } from '../scope.js';
import { escapeGlob, isUrl } from './files.js';
import { addH3Functions } from './h3.js';
import { sqlLimits } from './limits.js';
import { quoteText } from './tokens.js';

export const duckdb = lazyPackage<typeof import('@duckdb/node-api')>('@duckdb/node-api');

export const OPTIONS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_community_extensions: 'false',
  allow_persistent_secrets: 'false',
  // It would hold memory for what the system caches anyway, and trusts coarse file times.
  enable_external_file_cache: 'false',
  temp_directory: '',
};
const INTERRUPT_EVERY_MS = 20;

/** A second fence, inside DuckDB. `guard.ts` is the first, and the one that knows of private files. */
function fenceFor({ dir, allow }: Scope): string {
  const local = allow.filter((entry) => !isUrl(entry));
  const roots = [dir, ...local].map((entry) => realPathOf(entry === '*' ? '/' : resolve(dir, entry)));
  const list = [...new Set([...roots, ...roots.map(escapeGlob)])].map(quoteText).join(', ');
  return `SET allowed_directories = [${list}]; SET allowed_paths = [${list}];`;
}

async function createInstance(fence: string): Promise<DuckDBInstance> {
  const instance = await duckdb().DuckDBInstance.create(':memory:', { ...OPTIONS, ...sqlLimits() });
  const connection = await instance.connect();
  try {
    addH3Functions(duckdb(), connection);
    await connection.run(`${fence} SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian';
      SET enable_external_access = false; SET lock_configuration = true;`);
  } finally {
    connection.closeSync();
  }
  return instance;
}

let shared: { fence: string; instance: Promise<DuckDBInstance> } | undefined;

/** A worker serves one folder, so it keeps one instance unless an allowed symlink is pointed elsewhere. */
function instanceFor(scope: Scope): Promise<DuckDBInstance> {
  const fence = fenceFor(scope);
  if (shared?.fence !== fence) {
    shared = { fence, instance: createInstance(fence) };
    shared.instance.catch(() => (shared = undefined));
  }
  return shared.instance;
}

/** Lends a new connection, whose temporary tables end with it. The scope's signal interrupts it. */
export async function withConnection<T>(
  scope: Scope,
  work: (connection: DuckDBConnection) => Promise<T>,
  instance?: DuckDBInstance,
): Promise<T> {
  const { signal } = scope;
  signal.throwIfAborted();
  const connection = await (instance ?? (await instanceFor(scope))).connect();
  let timer: NodeJS.Timeout | undefined;
  // DuckDB forgets an interrupt that comes before a statement has started, so it is repeated.
  const interrupt = () => (timer = setInterval(() => connection.interrupt(), INTERRUPT_EVERY_MS));
  signal.addEventListener('abort', interrupt);
  try {
    signal.throwIfAborted();
    return await work(connection);
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    signal.removeEventListener('abort', interrupt);
    clearInterval(timer);
    connection.closeSync();
  }
}
