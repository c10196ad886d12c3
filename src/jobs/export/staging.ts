import { rmSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type Libsql from 'libsql';
import { zxyToTileId } from 'pmtiles';
import { BadRequest, codeOf } from '../../base/errors.js';
import { lazyPackage } from '../../base/lazy.js';
import type { Dependencies, Entry } from '../../cache/entry.js';
import type { Tile } from '../../geo/tile.js';
import type { LayerFields } from './layers.js';

const libsql = lazyPackage<typeof Libsql>('libsql');

/** Of the tables and of `Checkpoint`. A file of another version is started afresh. */
const VERSION = 1;
const PAGE_ROWS = 500;

// The usual layout of a deduplicated MBTiles, so that this file can become one. Rows count from the south.
const SCHEMA = `
  CREATE TABLE checkpoint (id INTEGER PRIMARY KEY, json BLOB NOT NULL);
  CREATE TABLE images (tile_id TEXT PRIMARY KEY, tile_data BLOB NOT NULL);
  CREATE TABLE map (
    position INTEGER PRIMARY KEY, zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_id TEXT
  );
  CREATE UNIQUE INDEX map_index ON map (zoom_level, tile_column, tile_row);
  PRAGMA user_version = ${VERSION};`;

/** How far an export has come, and what its tiles were made from. */
export interface Checkpoint extends Dependencies {
  /** Stands for the UDF's code and the arguments. */
  key: string;
  /** Every tile with a number below this is done. */
  reached: number;
  standIns: number;
  format?: string;
  layers: LayerFields;
}

interface StagedTile extends Tile {
  /** Its PMTiles id. */
  position: number;
  digest: string;
}

/** The tiles of an unfinished export, in a SQLite file that is locked for as long as its process uses it. */
export class Staging {
  private readonly db: Libsql.Database;
  private readonly statements = new Map<string, Libsql.Statement>();
  private isOpen = true;

  private constructor(readonly path: string) {
    this.db = new (libsql())(path);
    try {
      this.db.exec('PRAGMA busy_timeout = 0; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE');
      this.db.exec('PRAGMA locking_mode = EXCLUSIVE');
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  static open(path: string): Staging {
    try {
      return new Staging(path);
    } catch (error) {
      if (codeOf(error) === 'SQLITE_BUSY') throw new BadRequest('Another export is writing to this output.');
      if (codeOf(error) !== 'SQLITE_NOTADB' && codeOf(error) !== 'SQLITE_CORRUPT') throw error;
      rmSync(path);
      return new Staging(path);
    }
  }

  lastCheckpoint(): Checkpoint | undefined {
    try {
      if (this.get<{ user_version: number }>('PRAGMA user_version')!.user_version !== VERSION)
        return undefined;
      return JSON.parse(this.get<{ json: Buffer }>('SELECT json FROM checkpoint')!.json.toString());
    } catch {
      return undefined;
    }
  }

  clear(): void {
    this.db.exec('DROP VIEW IF EXISTS tiles');
    for (const table of ['checkpoint', 'images', 'map', 'metadata'])
      this.db.exec(`DROP TABLE IF EXISTS ${table}`);
    this.db.exec(SCHEMA);
    this.db.exec('COMMIT; VACUUM; BEGIN');
  }

  add({ z, x, y }: Tile, { body, digest }: Entry): void {
    this.refuseIfRolledBack();
    this.run('INSERT OR IGNORE INTO images VALUES (?, ?)', [digest, Buffer.from(body)]);
    const row = [zxyToTileId(z, x, y), z, x, 2 ** z - 1 - y, digest];
    this.run('INSERT OR REPLACE INTO map VALUES (?, ?, ?, ?, ?)', row);
  }

  /** The tiles added so far and the checkpoint reach the disk together, or not at all. */
  save(checkpoint: Checkpoint): void {
    // After a full disk SQLite has rolled back, and the checkpoint would claim tiles that are gone.
    this.refuseIfRolledBack();
    this.run('INSERT OR REPLACE INTO checkpoint VALUES (0, ?)', [Buffer.from(JSON.stringify(checkpoint))]);
    this.db.exec('COMMIT; BEGIN');
  }

  count(): number {
    return this.get<{ count: number }>('SELECT count(*) AS count FROM map')!.count;
  }

  /** The lowest and the highest zoom that has a tile. */
  zooms(): [number, number] {
    const text = 'SELECT min(zoom_level) AS low, max(zoom_level) AS high FROM map';
    const { low, high } = this.get<{ low: number; high: number }>(text)!;
    return [low, high];
  }

  /** In the order of their PMTiles ids. It pauses between pages, since a server may be running beside it. */
  async *tiles(signal: AbortSignal): AsyncGenerator<StagedTile> {
    const page = this.db.prepare(`
      SELECT position, zoom_level AS z, tile_column AS x, (1 << zoom_level) - 1 - tile_row AS y, tile_id AS digest
      FROM map WHERE position > ? ORDER BY position LIMIT ${PAGE_ROWS}`);
    for (let after = -1; ; await nextTurn()) {
      signal.throwIfAborted();
      const rows = page.all([after]) as StagedTile[];
      if (rows.length === 0) return;
      yield* rows;
      after = rows.at(-1)!.position;
    }
  }

  body(digest: string): Buffer {
    return this.get<{ body: Buffer }>('SELECT tile_data AS body FROM images WHERE tile_id = ?', [digest])!
      .body;
  }

  exec(text: string): void {
    this.db.exec(text);
  }

  run(text: string, values: unknown[]): void {
    this.sql(text).run(values);
  }

  get<Row>(text: string, values: unknown[] = []): Row | undefined {
    return this.sql(text).get(values) as Row | undefined;
  }

  /** Forgets all that was done since the last `save`. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    try {
      if (this.db.inTransaction) this.db.exec('ROLLBACK');
      // libsql keeps the connection until its statements are collected, so the lock is given up first.
      this.db.exec('PRAGMA locking_mode = NORMAL; SELECT count(*) FROM sqlite_master');
    } finally {
      this.db.close();
    }
  }

  discard(): void {
    this.close();
    rmSync(this.path, { force: true });
  }

  private refuseIfRolledBack(): void {
    if (!this.db.inTransaction) throw new Error(`Cannot write to ${this.path}. Is the disk full?`);
  }

  private sql(text: string): Libsql.Statement {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.db.prepare(text)));
    return statement;
  }
}
