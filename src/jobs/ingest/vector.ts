import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { messageOf } from '../../base/errors.js';
import type { Bounds } from '../../geo/bounds.js';
import { readBatches } from '../../sources/batches/index.js';
import {
  type DatasetIndex,
  INDEX_FILE,
  INDEX_FORMAT,
  INDEX_VERSION,
  type IndexedFile,
} from '../../sources/dataset/index-file.js';
import { quoteText } from '../../sources/sql/tokens.js';
import type { GeoFrame } from '../../vector/frame.js';
import { firstRow, type Relation, scan, withDatabase } from './database.js';
import { alikeParquet, directRelation } from './direct.js';
import { withHilbert } from './hilbert.js';
import { inputFiles } from './inputs.js';
import { spool } from './spool.js';
import { IngestStaging } from './staging.js';

/** DuckDB makes row groups of whole vectors. */
const VECTOR_ROWS = 2048;
const GROUP = { vectors: 4, bytes: 2 ** 20 };
/** Few enough that a file's footer is quick to parse. */
const GROUPS_A_FILE = 64;
const WIDE_ROW_BYTES = 512;

interface VectorIngest {
  inputs: string[];
  output: string;
  overwrite?: boolean;
  layer?: string;
  crs?: string;
  encoding?: string;
  onProgress?(step: 'resume' | 'read' | 'sort' | 'write', rows: number, total?: number): void;
}

function layoutFor(rows: number, bytes: number): { groupRows: number; fileRows: number } {
  const fitting = Math.floor((GROUP.bytes * rows) / Math.max(1, bytes) / VECTOR_ROWS);
  const groupRows = VECTOR_ROWS * Math.max(1, Math.min(GROUP.vectors, fitting));
  return { groupRows, fileRows: groupRows * GROUPS_A_FILE };
}

async function relationOf(
  db: DuckDBConnection,
  staging: IngestStaging,
  job: VectorIngest,
): Promise<Relation> {
  const names = await inputFiles(job.inputs);
  async function* all(): AsyncGenerator<GeoFrame> {
    for (const name of names) yield* readBatches(name, job);
  }
  async function* counted(batches: AsyncIterable<GeoFrame>): AsyncGenerator<GeoFrame> {
    let rows = 0;
    for await (const frame of batches) {
      yield frame;
      job.onProgress?.('read', (rows += frame.length));
    }
  }
  const spooled = (batches: AsyncIterable<GeoFrame>): Promise<Relation> => spool(staging, counted(batches));
  const files = job.layer === undefined ? await alikeParquet(names, job.crs) : undefined;
  return (files && (await directRelation(db, files, spooled))) ?? spooled(all());
}

/** Names that differ in more than case, as DuckDB needs. */
function storedNames(names: string[]): string[] {
  const [given, taken] = [new Set(names.map((name) => name.toLowerCase())), new Set(['', 'geometry'])];
  return names.map((name) => {
    let free = name;
    for (
      let suffix = 1;
      taken.has(free.toLowerCase()) || (free !== name && given.has(free.toLowerCase()));
      suffix++
    )
      free = `${name}_${suffix}`;
    taken.add(free.toLowerCase());
    return free;
  });
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const bytes of createReadStream(path)) hash.update(bytes);
  return hash.digest('hex');
}

async function writeSorted(
  db: DuckDBConnection,
  staging: IngestStaging,
  job: VectorIngest,
): Promise<DatasetIndex> {
  const { query, names, idsAt, wkb, geometryTypes, rows, bytes } = await relationOf(db, staging, job);
  const { groupRows, fileRows } = layoutFor(rows, bytes);
  const sorted = join(staging.work, 'sorted.parquet');
  job.onProgress?.('sort', 0, rows);
  // Ties keep the input's order, so that every run gives the same files.
  const keyed = withHilbert(`SELECT *, row_number() OVER () AS place FROM (${query})`);
  const sort = (): Promise<void> =>
    staging.once(sorted, (path) =>
      db.run(`COPY (SELECT * EXCLUDE (curve, place) FROM (${keyed}) ORDER BY curve NULLS LAST, place)
        TO ${quoteText(path)} (FORMAT parquet, ROW_GROUP_SIZE ${4 * groupRows})`),
    );
  // Each thread holds a fixed number of rows that it cannot spill, which for wide rows is too much.
  const narrow = (): Promise<unknown> => db.run("SET threads = 1; SET memory_limit = '1300MB'");
  if (bytes / rows > WIDE_ROW_BYTES) await narrow();
  await sort().catch(async (error: unknown) => {
    // Rows may be far wider than their encoded size says.
    if (bytes / rows > WIDE_ROW_BYTES || !messageOf(error).includes('Out of Memory')) throw error;
    await narrow();
    await sort();
  });

  // With more threads, where a row group ends would depend on their timing.
  await db.run('SET threads = 1');
  const stored = storedNames([...names, 'bbox']);
  const quoted = stored.map((name) => `"${name.replaceAll('"', '""')}"`);
  const covering = Object.fromEntries(
    ['xmin', 'ymin', 'xmax', 'ymax'].map((side) => [side, [stored.at(-1), side]]),
  );
  // Moved outwards by more than a float rounds.
  const out = (side: string, sign: string): string => `(${side} ${sign} abs(${side}) * 1.2e-7)::FLOAT`;
  const box = `if(west IS NULL, NULL, {xmin: ${out('west', '-')}, ymin: ${out('south', '-')}, xmax: ${out('east', '+')}, ymax: ${out('north', '+')}})`;
  const columns = [
    ...names.map((_, at) => `c${at} AS ${quoted[at]}`),
    `${wkb} AS geometry`,
    `${box} AS ${quoted.at(-1)}`,
  ];
  const files: IndexedFile[] = [];
  let written = 0;
  for (let first = 0; first < rows; first += fileRows) {
    job.onProgress?.('write', first, rows);
    const name = `part-${String(files.length).padStart(5, '0')}.parquet`;
    const target = join(staging.result, name);
    const part = `${scan([sorted], ', file_row_number = true')} WHERE file_row_number >= ${first} AND file_row_number < ${first + fileRows}`;
    const [count, ...sides] = await firstRow(
      db,
      `SELECT count(*), min(west), min(south), max(east), max(north) FROM ${part}`,
    );
    const bounds = sides[0] === null ? null : (sides as unknown as Bounds);
    const geometry = {
      encoding: 'WKB',
      geometry_types: geometryTypes,
      bbox: bounds ?? undefined,
      covering: { bbox: covering },
    };
    const geo = JSON.stringify({ version: '1.1.0', primary_column: 'geometry', columns: { geometry } });
    await staging.once(target, (path) =>
      db.run(`COPY (SELECT ${columns} FROM ${part}) TO ${quoteText(path)}
        (FORMAT parquet, ROW_GROUP_SIZE ${groupRows}, KV_METADATA {geo: ${quoteText(geo)}})`),
    );
    files.push({
      name,
      rows: Number(count),
      bytes: statSync(target).size,
      sha256: await digestOf(target),
      bounds,
    });
    written += Number(count);
  }
  if (written !== rows)
    throw new Error(`The input declares ${rows} rows, but ${written} were read. It may be damaged.`);
  const renamed = names
    .map((name, at): [string, string] => [stored[at], name])
    .filter(([as, name]) => as !== name);
  return {
    format: INDEX_FORMAT,
    version: INDEX_VERSION,
    rows,
    ids: idsAt === undefined ? undefined : names[idsAt],
    renamed,
    files,
  };
}

/** Writes the inputs as one folder of GeoParquet, sorted along a Hilbert curve. */
export async function ingestVector(job: VectorIngest): Promise<DatasetIndex> {
  const { layer, crs, encoding } = job;
  const staging = await IngestStaging.open({
    ...job,
    options: [INDEX_FORMAT, INDEX_VERSION, layer, crs, encoding],
  });
  try {
    if (staging.isResumed) job.onProgress?.('resume', 0);
    const index = await withDatabase(join(staging.work, 'spill'), (db) => writeSorted(db, staging, job));
    await writeFile(join(staging.result, INDEX_FILE), `${JSON.stringify(index)}\n`);
    await staging.publish();
    return index;
  } finally {
    staging.close();
  }
}
