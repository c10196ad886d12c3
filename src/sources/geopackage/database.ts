import { constants, existsSync, statSync } from 'node:fs';
import { appendFile, chmod, copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { isAbsolute, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import type Libsql from 'libsql';
import { lazyPackage } from '../../base/lazy.js';
import { type ByteSource, SourceChanged } from '../byte-source.js';
import { cellDecoder } from '../encodings.js';
import { fingerprintOf } from '../fingerprint.js';
import { currentScope } from '../scope.js';

const libsql = lazyPackage<typeof Libsql>('libsql');

/** Files beside a database that hold edits which are not in it yet, or undo some that are. */
const LOGS = ['-wal', '-journal'];
const MAX_REMOTE_BYTES = 256 * 2 ** 20;
const CHUNK_BYTES = 8 * 2 ** 20;

const isSqlite = (head: Buffer): boolean => head.toString('latin1', 0, 16) === 'SQLite format 3\0';

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** libsql ends the process on text that is not UTF-8. So text is fetched as bytes, and bytes as hex. */
export const cellSql = (value: string): string =>
  `CASE typeof(${value}) WHEN 'text' THEN CAST(${value} AS BLOB) WHEN 'blob' THEN hex(${value}) ELSE ${value} END`;

/** A read-only connection. It closes when it is collected, as libsql's statements keep it open till then. */
export class Database {
  private readonly db: Libsql.Database;
  private readonly utf16: string | undefined;

  constructor(path: string) {
    // Immutable, because even a read-only connection makes -wal and -shm files beside a database in WAL mode.
    this.db = new (libsql())(`${pathToFileURL(path).href}?mode=ro&immutable=1`);
    const [[encoding]] = this.rows('PRAGMA encoding');
    this.utf16 = encoding === 'UTF-8' ? undefined : String(encoding);
  }

  rows(sql: string, values: unknown[] = []): Iterable<unknown[]> {
    return this.db.prepare(sql).raw().safeIntegers().iterate(values) as Iterable<unknown[]>;
  }

  decoder(encoding?: string): (bytes: Buffer) => string {
    return cellDecoder(this.utf16 ?? encoding);
  }

  /** For the catalogue: text as text, and integers as numbers. */
  select<T extends unknown[]>(columns: string[], from: string, values: unknown[] = []): T[] {
    const decode = this.decoder();
    const plain = (cell: unknown): unknown =>
      Buffer.isBuffer(cell) ? decode(cell) : typeof cell === 'bigint' ? Number(cell) : cell;
    const sql = `SELECT ${columns.map((column, at) => `${cellSql(column)} AS c${at}`).join(', ')} FROM ${from}`;
    return Array.from(this.rows(sql, values), (row) => row.map(plain) as T);
  }
}

const isLocal = ({ location }: ByteSource): boolean => isAbsolute(location) && existsSync(location);

/** The version of the database with its logs, on which the call's result then depends. */
export function versionOf(source: ByteSource): string {
  if (!isLocal(source)) return source.version;
  const { dir, files } = currentScope();
  const logs = LOGS.map((end) => {
    const [key, version] = [relative(dir, source.location + end), fingerprintOf(source.location + end)];
    if (!files.has(key)) files.set(key, version);
    return version;
  });
  return [source.version, ...logs].join(' ');
}

/** SQLite reads the file itself and takes no lock, so this follows each use. */
export function checkUnchanged(source: ByteSource): void {
  if (isLocal(source) && fingerprintOf(source.location) !== source.version)
    throw new SourceChanged(source.name);
}

async function checkHeader(source: ByteSource, hasLogs: boolean): Promise<void> {
  const head = await source.read(0, 100);
  if (head.length === 0) throw new Error('It is empty.');
  if (!isSqlite(head)) {
    throw new Error(
      "It is not an SQLite database. If it is another format, give it that format's extension.",
    );
  }
  if (head.length < 100) throw new Error('It is cut short.');
  const pageSize = head.readUInt16BE(16) === 1 ? 65536 : head.readUInt16BE(16);
  // The page count holds only if the two change counters agree.
  const isCounted = head.readUInt32BE(24) === head.readUInt32BE(92);
  const size = pageSize * (isCounted ? head.readUInt32BE(28) : Math.ceil(source.size / pageSize));
  if (!hasLogs && source.size < size)
    throw new Error(`It is cut short: it has ${source.size} of ${size} bytes.`);
}

async function download(source: ByteSource, path: string): Promise<void> {
  if (source.size > MAX_REMOTE_BYTES) {
    throw new Error(
      `A remote GeoPackage has to be copied whole, and this one is over ${MAX_REMOTE_BYTES / 2 ** 20} MB. Download it, or convert it to FlatGeobuf, which is read in parts.`,
    );
  }
  for (let at = 0; at < source.size; at += CHUNK_BYTES)
    await appendFile(path, await source.read(at, CHUNK_BYTES));
}

/** Lets SQLite apply the logs to a copy, since doing so writes. */
async function copyWithLogs(source: ByteSource, logs: string[], path: string): Promise<void> {
  const version = versionOf(source);
  try {
    for (const end of ['', ...logs]) {
      await copyFile(source.location + end, path + end, constants.COPYFILE_FICLONE);
      await chmod(path + end, 0o600);
    }
  } catch (error) {
    if (versionOf(source) === version) throw error;
  }
  if (versionOf(source) !== version) throw new SourceChanged(source.name);
  const db = new (libsql())(path);
  try {
    db.exec('PRAGMA synchronous = OFF; PRAGMA schema_version; PRAGMA journal_mode = DELETE');
  } finally {
    db.close();
  }
}

export async function openDatabase(source: ByteSource): Promise<Database> {
  const hasBytes = (end: string): boolean =>
    !!statSync(source.location + end, { throwIfNoEntry: false })?.size;
  const logs = isLocal(source) ? LOGS.filter(hasBytes) : [];
  await checkHeader(source, logs.length > 0);
  if (isLocal(source) && logs.length === 0) return new Database(source.location);

  const folder = await mkdtemp(join(tmpdir(), 'tilefn-gpkg-'));
  try {
    const path = join(folder, 'copy.gpkg');
    await (isLocal(source) ? copyWithLogs(source, logs, path) : download(source, path));
    return new Database(path);
  } finally {
    // An open file stays readable once removed, so not even a killed worker leaves its copy behind.
    // Windows refuses, and keeps it among its temporary files.
    await rm(folder, { recursive: true, force: true }).catch(() => {});
  }
}
