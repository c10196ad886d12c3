import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { DuckDBConnection } from '@duckdb/node-api';
import { duckdb } from '../../sources/sql/connection.js';
import { escapeGlob } from '../../sources/sql/files.js';
import { quoteText } from '../../sources/sql/tokens.js';

/** Rows on their way to be sorted. */
export interface Relation {
  /** Gives `c0`, `c1` and so on, then `west`, `south`, `east` and `north`, in the input's order. */
  query: string;
  /** What `c0`, `c1` and so on are called. */
  names: string[];
  /** Which of them holds the features' ids. */
  idsAt?: number;
  /** The shape as WKB, from the columns of `query`. */
  wkb: string;
  geometryTypes: string[];
  rows: number;
  /** Before compression. */
  bytes: number;
}

export const scan = (paths: string[], options = ''): string =>
  `read_parquet([${paths.map((path) => quoteText(escapeGlob(path)))}], hive_partitioning = false${options})`;

export async function firstRow(db: DuckDBConnection, query: string): Promise<unknown[]> {
  return (await db.runAndReadAll(query)).getRowsJS()[0];
}

/** Lends a DuckDB of its own, which spills into `spill` what does not fit in its memory. */
export async function withDatabase<T>(spill: string, work: (db: DuckDBConnection) => Promise<T>): Promise<T> {
  rmSync(spill, { recursive: true, force: true });
  const instance = await duckdb().DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    enable_external_file_cache: 'false',
    memory_limit: '900MB',
    // Each thread needs its share of that memory.
    threads: String(Math.min(4, availableParallelism())),
    temp_directory: spill,
  });
  const db = await instance.connect();
  try {
    await db.run("SET TimeZone = 'UTC'; SET enable_geoparquet_conversion = false");
    return await work(db);
  } finally {
    db.closeSync();
    instance.closeSync();
  }
}
