import { withSource } from '../../open.js';
import { isRemote } from '../../remote/address.js';
import { currentScope } from '../../scope.js';
import { withConnection } from '../../sql/connection.js';
import { plainValue } from '../../sql/result.js';
import { plainFrame } from '../../tables/place.js';
import type { ScanRequest, ScanTask } from '../../tables/source.js';
import { cellOf } from './binary-row.js';
import { deletedRows } from './deletion-vectors.js';
import { fileFinder, localPath, scopeWithCopies } from './files.js';
import {
  bucketKey,
  type DataEntry,
  liveFiles,
  refuseExternal,
  type Snapshot,
  vectorPlaces,
} from './manifests.js';
import { DAY_MS, fileMayMatch, partitionMayMatch, rangesOf } from './prune.js';
import { bucketSql, type OpenFile } from './query.js';
import { fieldsNamed, mergeRules, readSchema, type Schema } from './schema.js';
import { kindOf } from './types.js';

const FILES_PER_TASK = 16;
/** The size and the checksum, which the listed length of a 32-bit deletion vector leaves out. */
const VECTOR_FRAME = 8;

/** As Hive escapes the names of folders. */
const escapePath = (text: string): string =>
  text.replace(
    /[^ -~\u0080-\uffff]|["#%'*/:=?\\{}[\]^]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );

function folderOf({ _PARTITION, _BUCKET }: DataEntry, schema: Schema): string {
  const blank = schema.options['partition.default-name'] ?? '__DEFAULT_PARTITION__';
  const parts = fieldsNamed(schema, schema.partitionKeys).map(({ name, type }, at) => {
    const cell = cellOf(_PARTITION, at, type);
    // Not the folder of nulls, which may hold another file of the same name.
    if (cell === undefined) return `${escapePath(name)}=`;
    const isDay =
      cell !== null && kindOf(type) === 'DATE' && /^false$/i.test(schema.options['partition.legacy-name']);
    const text = isDay ? new Date(Number(cell) * DAY_MS).toISOString().slice(0, 10) : String(cell ?? '');
    return `${escapePath(name)}=${escapePath(text.trim() ? text : blank)}`;
  });
  return [...parts, `bucket-${_BUCKET}`].join('/');
}

function checkFile({ _FILE: file }: DataEntry, root: string): void {
  refuseExternal(file._EXTERNAL_PATH, root);
  const format = file._FILE_NAME.split('.').at(-1)!.toUpperCase();
  if (format !== 'PARQUET')
    throw new Error(`The Paimon table ${root} has ${format} data files. Only Parquet ones are supported.`);
}

async function runQuery(sql: string, names: readonly string[], root: string, signal: AbortSignal) {
  const scope = isRemote(root) ? scopeWithCopies() : currentScope();
  return withConnection({ ...scope, signal }, async (connection) => {
    const result = await connection.run(sql);
    const types = result.columnTypes();
    const columns = names.map((name) => [name, [] as unknown[]] as const);
    let length = 0;
    for (let chunk; (chunk = await result.fetchChunk())?.rowCount; length += chunk.rowCount) {
      signal.throwIfAborted();
      for (const [at, [, values]] of columns.entries())
        for (const value of chunk.getColumnValues(at)) values.push(plainValue(value, types[at]));
    }
    return plainFrame(length, columns);
  });
}

/** A task for each bucket that must be merged, and for each few files that need not be. */
export async function planTasks(
  root: string,
  schema: Schema,
  snapshot: Snapshot,
  request: ScanRequest,
): Promise<ScanTask[]> {
  const { isKeyed, merges, skipsLevel0 } = mergeRules(schema);
  const [entries, vectors] = await Promise.all([liveFiles(root, snapshot), vectorPlaces(root, snapshot)]);
  const schemas = new Map<number, Schema>();
  const buckets = new Map<string, DataEntry[]>();
  for (const entry of entries) {
    const { _LEVEL, _SCHEMA_ID } = entry._FILE;
    // Rows in a postponed bucket, whose number is negative, wait for a compaction too.
    if ((skipsLevel0 && _LEVEL === 0) || (isKeyed && entry._BUCKET < 0)) continue;
    checkFile(entry, root);
    if (!schemas.has(_SCHEMA_ID)) schemas.set(_SCHEMA_ID, await readSchema(root, _SCHEMA_ID));
    const key = bucketKey(entry);
    if (!buckets.has(key)) buckets.set(key, []);
    buckets.get(key)!.push(entry);
  }
  const writtenWith = (entry: DataEntry): Schema => schemas.get(entry._FILE._SCHEMA_ID)!;
  const ranges = rangesOf(request, schema);
  const groups = [...buckets.values()].flatMap((files) => {
    if (!partitionMayMatch(files[0]._PARTITION, schema, request.filter)) return [];
    // A file whose values do not match may still replace rows that do.
    if (merges && files.length > 1) return [files];
    const kept = files.filter((entry) => fileMayMatch(entry, writtenWith(entry), ranges));
    return Array.from({ length: Math.ceil(kept.length / FILES_PER_TASK) }, (_, at) =>
      kept.slice(at * FILES_PER_TASK, (at + 1) * FILES_PER_TASK),
    );
  });

  const find = fileFinder(root);
  const open = async (entry: DataEntry): Promise<OpenFile> => {
    const name = entry._FILE._FILE_NAME;
    const path = await localPath(await find(folderOf(entry, schema), name));
    const vector = vectors.get(`${bucketKey(entry)}/${name}`);
    const deleted = vector
      ? await withSource(await find('index', vector.file), async (source) =>
          deletedRows(await source.read(vector.offset, vector.length + VECTOR_FRAME), source.name),
        )
      : [];
    return { path, deleted, written: writtenWith(entry), partition: entry._PARTITION };
  };
  const wanted = fieldsNamed(schema, request.columns);
  return groups.map((group) => async ({ signal }) => {
    const sql = bucketSql(await Promise.all(group.map(open)), wanted, ranges, schema);
    return runQuery(sql, request.columns, root, signal);
  });
}
