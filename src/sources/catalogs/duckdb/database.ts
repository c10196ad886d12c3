import { constants, existsSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { messageOf } from '../../../base/errors.js';
import { trackPath } from '../../local-file.js';
import { currentScope } from '../../scope.js';
import { duckdb, OPTIONS, withConnection } from '../../sql/connection.js';
import { sqlLimits } from '../../sql/limits.js';
import { quoteName, quoteText } from '../../sql/tokens.js';
import type { TableName } from '../../tables/catalog.js';
import { replaceFile } from '../replace-file.js';

type Work<T> = (connection: DuckDBConnection) => Promise<T>;

/** An open file keeps other programs from writing to it, so it stays open only while tiles keep coming. */
const IDLE_MS = 500;

export const qualified = ({ namespace, table }: TableName): string =>
  `store.${quoteName(namespace)}.${quoteName(table)}`;

async function attach(path: string, options: string): Promise<DuckDBInstance> {
  const instance = await duckdb().DuckDBInstance.create(':memory:', { ...OPTIONS, ...sqlLimits() });
  const connection = await instance.connect();
  try {
    await connection.run(`ATTACH ${quoteText(path)} AS store (TYPE duckdb${options});
      SET GLOBAL TimeZone = 'UTC'; SET enable_external_access = false; SET lock_configuration = true;`);
    return instance;
  } catch (error) {
    instance.closeSync();
    const why = /Conflicting lock/.test(messageOf(error))
      ? 'another program has it open for writing. Close it there.'
      : messageOf(error);
    throw new Error(`The database ${path} cannot be opened: ${why}`, { cause: error });
  } finally {
    connection.closeSync();
  }
}

const readers = new Map<
  string,
  { instance: Promise<DuckDBInstance>; users: number; timer?: NodeJS.Timeout }
>();

/** Undefined if there is no such file. */
export async function reading<T>(name: string, work: Work<T>): Promise<T | undefined> {
  const { path, version } = trackPath(name);
  if (!existsSync(path)) return undefined;
  const key = `${path} ${version} ${trackPath(`${name}.wal`).version}`;
  const reader = readers.get(key) ?? { instance: attach(path, ', READ_ONLY'), users: 0 };
  readers.set(key, reader);
  reader.users++;
  clearTimeout(reader.timer);
  const instance = await reader.instance.catch((error: unknown) => {
    readers.delete(key);
    throw error;
  });
  try {
    return await withConnection(currentScope(), work, instance);
  } finally {
    const close = (): void => (readers.delete(key), instance.closeSync());
    if (--reader.users === 0) reader.timer = setTimeout(close, IDLE_MS).unref();
  }
}

/** Changes a copy, since DuckDB lets no process write to a file that another is reading. */
export function writing(name: string, work: Work<unknown>): Promise<void> {
  const { path } = trackPath(name);
  return replaceFile(path, async (draft) => {
    const exists = existsSync(path);
    if (exists) {
      // Fails if another program is writing, whose changes the copy would lose.
      (await attach(path, ', READ_ONLY')).closeSync();
      if (existsSync(`${path}.wal`))
        throw new Error(`${name} has changes in its .wal file. Open it in DuckDB and run CHECKPOINT.`);
      await copyFile(path, draft, constants.COPYFILE_FICLONE);
    }
    // Earlier versions of the format have no GEOMETRY.
    const instance = await attach(draft, exists ? '' : ", STORAGE_VERSION 'v1.5.0'");
    const change: Work<unknown> = (connection) =>
      work(connection).then(() => connection.run('CHECKPOINT store'));
    await withConnection(currentScope(), change, instance).finally(() => instance.closeSync());
  });
}
