import { renameSync, rmSync, statSync } from 'node:fs';
import type { Staging } from './staging.js';
import { metadataRows, type Tileset } from './tileset.js';

/** "MPBX" */
const APPLICATION_ID = 0x4d504258;

/** Turns the staging file itself into the MBTiles, so no tile is copied. Gives its size. */
export async function writeMbtiles(staging: Staging, tileset: Tileset, path: string): Promise<number> {
  staging.exec(`
    DROP TABLE checkpoint;
    CREATE TABLE metadata (name TEXT PRIMARY KEY, value TEXT);
    CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images USING (tile_id);
    PRAGMA user_version = 0; PRAGMA application_id = ${APPLICATION_ID};`);
  for (const row of metadataRows(tileset)) staging.run('INSERT INTO metadata VALUES (?, ?)', row);
  staging.exec('COMMIT');
  staging.close();
  renameSync(staging.path, path);
  // SQLite would apply a log that was left beside the old file to the new one.
  for (const ending of ['-wal', '-shm', '-journal']) rmSync(path + ending, { force: true });
  return statSync(path).size;
}
