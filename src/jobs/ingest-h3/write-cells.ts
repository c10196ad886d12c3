import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { parentId } from '../../sources/h3/ids.js';
import type { StoredColumn, StoredRow } from '../../sources/h3/rows.js';

/** Small chunks share a row group, since each group costs room in the footer. */
const MIN_GROUP_ROWS = 4096;
/** A larger chunk is split, so that memory does not depend on the chunk resolution. */
const MAX_GROUP_ROWS = 65_536;

/** Whole or not at all, also when a step that was given up for lost is still running. */
export function writeWhole(path: string, bytes: Uint8Array | string, work: string): void {
  const temporary = join(work, `${randomUUID()}.tmp`);
  const file = openSync(temporary, 'wx');
  try {
    writeFileSync(file, bytes);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
  renameSync(temporary, path);
}

/** Makes a Parquet file of rows that come in the order of their cells. */
export class CellWriter {
  rows = 0;
  private readonly bytes = new ByteWriter();
  private readonly parquet: ParquetWriter;
  private group: StoredRow[] = [];

  constructor(
    private readonly columns: readonly StoredColumn[],
    private readonly chunkResolution: number,
  ) {
    const schema = [
      { name: 'root', num_children: columns.length + 1 },
      { name: 'hex', type: 'INT64', repetition_type: 'REQUIRED' } as const,
      ...columns.map((name) => ({ name, type: 'DOUBLE', repetition_type: 'REQUIRED' }) as const),
    ];
    this.parquet = new ParquetWriter({ writer: this.bytes, schema });
  }

  add(row: StoredRow): void {
    const { group, chunkResolution } = this;
    if (group.length >= MIN_GROUP_ROWS) {
      const isNewChunk = parentId(row.hex, chunkResolution) !== parentId(group.at(-1)!.hex, chunkResolution);
      if (isNewChunk || group.length >= MAX_GROUP_ROWS) this.flush();
    }
    this.group.push(row);
    this.rows++;
  }

  finish(): Uint8Array {
    this.flush();
    void this.parquet.finish();
    return new Uint8Array(this.bytes.getBuffer());
  }

  private flush(): void {
    const { group } = this;
    if (group.length === 0) return;
    const columnData = (['hex', ...this.columns] as const).map((name) => ({
      name,
      data: group.map((row) => row[name]),
      encoding: 'PLAIN' as const,
      statistics: name === 'hex',
      offsetIndex: false,
    }));
    void this.parquet.write({ columnData, rowGroupSize: group.length });
    this.group = [];
  }
}
