import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mergeStats } from '../../h3/stats.js';
import { descendantRange, parentId } from '../../sources/h3/ids.js';
import { fileName, type Level } from '../../sources/h3/manifest.js';
import { reachOf } from '../../h3/reach.js';
import { rowAt, type StoredColumn, type StoredRow } from '../../sources/h3/rows.js';
import { duckdb } from '../../sources/sql/connection.js';
import { escapeGlob } from '../../sources/sql/files.js';
import { quoteText } from '../../sources/sql/tokens.js';
import { CellWriter, writeWhole } from './write-cells.js';

const SORT_MEMORY_MB = 160;

export interface MergeTask {
  /** Files of cells at `from`. */
  sources: string[];
  from: number;
  resolution: number;
  /** The first and the last parent to write a file for. */
  cells: [string, string];
  chunkResolution: number;
  columns: StoredColumn[];
  result: string;
  work: string;
}

/** The order is total, so that sums are rounded alike in every run. */
async function* sortedRows(task: MergeTask): AsyncGenerator<unknown[][]> {
  const { sources, from, resolution, cells, columns, work } = task;
  const spill = join(work, `sort-${randomUUID()}`);
  const instance = await duckdb().DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    enable_external_file_cache: 'false',
    threads: '1',
    memory_limit: `${SORT_MEMORY_MB}MB`,
    temp_directory: spill,
  });
  const connection = await instance.connect();
  try {
    const files = sources.map((path) => quoteText(escapeGlob(path)));
    const order = columns.includes('data') ? `hex >> ${45 - 3 * resolution}, data, hex` : 'hex';
    const result = await connection.stream(`
      SELECT hex, ${columns.map((name) => `"${name}"`)}
      FROM read_parquet([${files}], hive_partitioning = false)
      WHERE hex BETWEEN ${descendantRange(cells[0], from)[0]} AND ${descendantRange(cells[1], from)[1]}
      ORDER BY ${order}, file_index`);
    for await (const chunk of result) yield chunk.getColumns();
  } finally {
    connection.closeSync();
    instance.closeSync();
    rmSync(spill, { recursive: true, force: true });
  }
}

/** Writes some files of one level, from the parts or from the level before it. */
export async function mergeCells(task: MergeTask): Promise<Level['files']> {
  const { resolution, columns } = task;
  const fileResolution = parseInt(task.cells[0][1], 16);
  const files: Level['files'] = [];
  let file: { cell: string; last: bigint; writer: CellWriter } | undefined;
  const finish = (): void => {
    if (!file) return;
    const path = join(task.result, fileName(resolution, file.cell));
    mkdirSync(dirname(path), { recursive: true });
    writeWhole(path, file.writer.finish(), task.work);
    files.push({ cell: file.cell, rows: file.writer.rows, bounds: reachOf(file.cell) });
  };
  const write = (row: StoredRow): void => {
    if (!file || row.hex > file.last) {
      finish();
      const cell = parentId(row.hex, fileResolution).toString(16);
      const last = descendantRange(cell, resolution)[1];
      file = { cell, last, writer: new CellWriter(columns, task.chunkResolution) };
    }
    file.writer.add(row);
  };

  let open: StoredRow | undefined;
  for await (const [ids, ...values] of sortedRows(task)) {
    const named = Object.fromEntries(columns.map((name, at) => [name, values[at] as number[]]));
    for (let at = 0; at < ids.length; at++) {
      const row = rowAt(parentId(ids[at] as bigint, resolution), named, at);
      if (open?.hex === row.hex && open.data === row.data) mergeStats(open, row);
      else {
        if (open) write(open);
        open = row;
      }
    }
  }
  if (open) write(open);
  finish();
  return files;
}
