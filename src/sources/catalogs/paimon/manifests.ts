import { withSource } from '../../open.js';
import { decodeAvro } from './avro.js';

export interface Snapshot {
  schemaId: number;
  baseManifestList: string;
  deltaManifestList: string;
  indexManifest?: string | null;
}

interface Entry {
  _KIND: number;
  _PARTITION: Buffer;
  _BUCKET: number;
}

export interface DataEntry extends Entry {
  _FILE: {
    _FILE_NAME: string;
    _LEVEL: number;
    _SCHEMA_ID: number;
    _VALUE_STATS?: { _MIN_VALUES: Buffer; _MAX_VALUES: Buffer };
    _VALUE_STATS_COLS?: string[] | null;
    _EXTERNAL_PATH?: string | null;
  };
}

interface IndexEntry extends Entry {
  _INDEX_TYPE: string;
  _FILE_NAME: string;
  _DELETIONS_VECTORS_RANGES?: { f0: string; f1: number; f2: number }[] | null;
  _EXTERNAL_PATH?: string | null;
}

export interface VectorPlace {
  file: string;
  offset: number;
  length: number;
}

const ADD = 0;
const READS_AT_ONCE = 16;
const MAX_KEPT_RECORDS = 50_000;

/** Every tile of a table needs the same manifests. */
const kept = new Map<string, unknown[]>();
let keptRecords = 0;

function readManifest<T>(root: string, file: string): Promise<T[]> {
  return withSource(`${root}/manifest/${file}`, async (source) => {
    const key = `${source.location}\n${source.version}`;
    if (kept.has(key)) return kept.get(key) as T[];
    const records = await decodeAvro<T>(await source.read(0, source.size), source.name);
    if (keptRecords > MAX_KEPT_RECORDS) {
      kept.clear();
      keptRecords = 0;
    }
    kept.set(key, records);
    keptRecords += records.length + 1;
    return records;
  });
}

export const bucketKey = (entry: Entry): string => `${entry._PARTITION.toString('hex')}/${entry._BUCKET}`;

export function refuseExternal(path: string | null | undefined, root: string): void {
  if (path) throw new Error(`The Paimon table ${root} has files at external paths, which is not supported.`);
}

/** The data files that were added and not deleted since. */
export async function liveFiles(root: string, snapshot: Snapshot): Promise<DataEntry[]> {
  const lists = await Promise.all(
    [snapshot.baseManifestList, snapshot.deltaManifestList].map((list) =>
      readManifest<{ _FILE_NAME: string }>(root, list),
    ),
  );
  const manifests = lists.flat();
  const live = new Map<string, DataEntry>();
  for (let at = 0; at < manifests.length; at += READS_AT_ONCE) {
    const some = manifests.slice(at, at + READS_AT_ONCE);
    const entries = await Promise.all(some.map((it) => readManifest<DataEntry>(root, it._FILE_NAME)));
    for (const entry of entries.flat()) {
      // A compaction can move a file to another level under the same name.
      const key = `${bucketKey(entry)}/${entry._FILE._LEVEL}/${entry._FILE._FILE_NAME}`;
      if (entry._KIND === ADD) live.set(key, entry);
      else live.delete(key);
    }
  }
  return [...live.values()];
}

/** Where the deletion vectors lie, by `bucketKey` and the name of the data file. */
export async function vectorPlaces(root: string, snapshot: Snapshot): Promise<Map<string, VectorPlace>> {
  const places = new Map<string, VectorPlace>();
  const entries = snapshot.indexManifest ? await readManifest<IndexEntry>(root, snapshot.indexManifest) : [];
  for (const entry of entries) {
    if (entry._KIND !== ADD || entry._INDEX_TYPE !== 'DELETION_VECTORS') continue;
    refuseExternal(entry._EXTERNAL_PATH, root);
    if (entry._DELETIONS_VECTORS_RANGES === undefined)
      throw new Error(`The Paimon table ${root} lists deletion vectors in a form that is not supported.`);
    for (const { f0, f1, f2 } of entry._DELETIONS_VECTORS_RANGES ?? [])
      places.set(`${bucketKey(entry)}/${f0}`, { file: entry._FILE_NAME, offset: f1, length: f2 });
  }
  return places;
}
