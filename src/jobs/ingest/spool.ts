import { existsSync, statSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { GeoFrame } from '../../vector/frame.js';
import { freeName } from '../../vector/table.js';
import { type Relation, scan } from './database.js';
import { encodeSpool, joinKinds, type Kind, placeColumns, splitByKind } from './spool-file.js';
import type { IngestStaging } from './staging.js';

interface Spooled {
  files: string[];
  /** A null name stands for the features' ids. */
  columns: { name: string | null; kinds: Kind[] }[];
  geometryTypes: string[];
  rows: number;
}

async function writeBatches(staging: IngestStaging, batches: AsyncIterable<GeoFrame>): Promise<Spooled> {
  const spooled: Spooled = { files: [], columns: [], geometryTypes: [], rows: 0 };
  const types = new Set<string>();
  for await (const frame of batches) {
    if (!frame.hasGeometry && frame.length > 0) {
      throw new Error(
        `The input has no geometry to sort by. Its columns are ${frame.columns.join(', ')}. Name its coordinates lon and lat, or give --crs for x and y.`,
      );
    }
    const { fields, ids } = frame.table;
    const cells = [...(ids ? [ids] : []), ...fields].flatMap((field) => {
      const name = field === ids ? null : field.name;
      let at = spooled.columns.findIndex((column) => column.name === name);
      if (at < 0) at = spooled.columns.push({ name, kinds: [] }) - 1;
      return splitByKind(field, `c${at}`, spooled.columns[at].kinds);
    });
    if (frame.length === 0) continue;
    const columns = [...cells, ...placeColumns(frame, types)];
    const file = `batch-${spooled.files.length}.parquet`;
    await staging.once(join(staging.work, file), (path) => writeFile(path, encodeSpool(columns)));
    spooled.files.push(file);
    spooled.rows += frame.length;
  }
  if (spooled.rows === 0) throw new Error('The input has no rows.');
  return { ...spooled, geometryTypes: [...types].sort() };
}

/** Writes any rows to the work folder in a form that DuckDB reads. */
export async function spool(staging: IngestStaging, batches: AsyncIterable<GeoFrame>): Promise<Relation> {
  const record = join(staging.work, 'batches.json');
  if (!existsSync(record)) {
    const text = JSON.stringify(await writeBatches(staging, batches));
    await staging.once(record, (path) => writeFile(path, text));
  }
  const { files, columns, geometryTypes, rows }: Spooled = JSON.parse(await readFile(record, 'utf8'));
  const paths = files.map((file) => join(staging.work, file));
  const named = columns.flatMap(({ name }) => name ?? []);
  const idsAt = columns.findIndex(({ name }) => name === null);
  const cells = columns.map(({ kinds }, at) => `${joinKinds(`c${at}`, kinds)} AS c${at}`);
  return {
    query: `SELECT ${[...cells, 'wkb, west, south, east, north']} FROM ${scan(paths, ', union_by_name = true')}`,
    names: columns.map(({ name }) => name ?? (named.includes('id') ? freeName('feature_id', named) : 'id')),
    idsAt: idsAt < 0 ? undefined : idsAt,
    wkb: 'wkb',
    geometryTypes,
    rows,
    bytes: paths.reduce((sum, path) => sum + statSync(path).size, 0),
  };
}
