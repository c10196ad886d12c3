import type Libsql from 'libsql';
import { lazyPackage } from '../base/lazy.js';
import { JOURNAL_LENGTH, type JournalLine } from './journal.js';

const libsql = lazyPackage<typeof Libsql>('libsql');

const VERSION = 1;
/** Reading an entry marks it as used at most this often, since marking is a write. */
const TOUCH_AFTER_MS = 60_000;

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS entries (
    key TEXT PRIMARY KEY, used INTEGER NOT NULL, expires INTEGER NOT NULL, value BLOB NOT NULL
  );
  CREATE INDEX IF NOT EXISTS entries_by_use ON entries (used);
  CREATE INDEX IF NOT EXISTS entries_by_expiry ON entries (expires);
  PRAGMA user_version = ${VERSION};`;

const JOURNAL = 'CREATE TABLE IF NOT EXISTS purges (id INTEGER PRIMARY KEY, text TEXT NOT NULL)';

export interface Row {
  value: Buffer;
  expires: number;
}

/** The cache's SQLite file. Drops expired, then least recently used rows to stay within `maxBytes`. */
export class SqliteFile {
  private readonly db: Libsql.Database;
  private readonly statements = new Map<string, Libsql.Statement>();
  private readonly touched = new Set<string>();
  private readonly maxPages: number;

  constructor(path: string, maxBytes: number) {
    this.db = new (libsql())(path);
    try {
      this.db.exec('PRAGMA busy_timeout = 250');
      const version = this.pragma('user_version');
      if (version > VERSION) throw new Error(`it was written by a later tilefn (format ${version})`);
      if (version === 0) this.db.exec('PRAGMA page_size = 16384; PRAGMA auto_vacuum = INCREMENTAL');
      // The log takes a tenth of the room at most. Nothing waits for the disk: a killed process loses
      // nothing, and what a power cut damages fails its checksum or has the file made anew.
      const logBytes = Math.min(4 * 2 ** 20, Math.ceil(maxBytes / 10));
      const pageSize = this.pragma('page_size');
      this.db.exec(`
        PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA journal_size_limit = ${logBytes};
        PRAGMA wal_autocheckpoint = ${Math.ceil(logBytes / pageSize)};`);
      if (version === 0) this.db.exec(SCHEMA);
      this.db.exec(JOURNAL);
      // The log passes its limit by one transaction before it is folded in, so it gets twice the room.
      this.maxPages = Math.max(16, Math.floor((maxBytes - 2 * logBytes) / pageSize));
      this.trim();
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  read(key: string): Buffer | undefined {
    const now = Date.now();
    const row = this.sql('SELECT value, used FROM entries WHERE key = ? AND expires > ?').get([key, now]) as
      { value: Buffer; used: number } | undefined;
    if (row && now - row.used > TOUCH_AFTER_MS && this.touched.size < 10_000) this.touched.add(key);
    return row?.value;
  }

  write(rows: Map<string, Row>): void {
    const now = Date.now();
    this.transaction(() => {
      for (const key of this.touched) this.sql('UPDATE entries SET used = ? WHERE key = ?').run([now, key]);
      this.touched.clear();
      for (const [key, { value, expires }] of rows) {
        this.sql('INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)').run([key, now, expires, value]);
      }
      this.trim();
    });
  }

  delete(keys: string[]): number {
    let deleted = 0;
    this.transaction(() => {
      for (const key of keys) deleted += this.sql('DELETE FROM entries WHERE key = ?').run([key]).changes;
    });
    return deleted;
  }

  /** The first few, in order. */
  keysBetween(after: string, before: string): string[] {
    const query = this.sql('SELECT key FROM entries WHERE key > ? AND key < ? ORDER BY key LIMIT 500');
    return (query.all([after, before]) as { key: string }[]).map(({ key }) => key);
  }

  /** Gives the line's id. Ids come from the clock, so that they keep rising when the file is made anew. */
  appendLine(text: string): number {
    let id = 0;
    this.transaction(() => {
      id = Math.max(Date.now(), this.lastLineId() + 1);
      this.sql('INSERT INTO purges VALUES (?, ?)').run([id, text]);
      const oldest = `SELECT id FROM purges ORDER BY id DESC LIMIT -1 OFFSET ${JOURNAL_LENGTH}`;
      this.db.exec(`DELETE FROM purges WHERE id IN (${oldest})`);
    });
    return id;
  }

  linesFrom(id: number): JournalLine[] {
    return this.sql('SELECT id, text FROM purges WHERE id >= ? ORDER BY id').all([id]) as JournalLine[];
  }

  clear(): void {
    this.db.exec('DELETE FROM entries');
  }

  close(): void {
    try {
      this.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } finally {
      this.db.close();
    }
  }

  private lastLineId(): number {
    return (this.sql('SELECT max(id) AS id FROM purges').get([]) as { id: number | null }).id ?? 0;
  }

  private trim(): void {
    if (this.pragma('page_count') <= this.maxPages) return;
    const overfull = (): boolean => this.pragma('page_count') - this.pragma('freelist_count') > this.maxPages;
    const drop = (choice: string, values: number[] = []): boolean =>
      this.sql(`DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries ${choice})`).run(values)
        .changes > 0;
    while (
      overfull() &&
      (drop('WHERE expires <= ? LIMIT 64', [Date.now()]) || drop('ORDER BY used LIMIT 1'))
    );
    const excess = this.pragma('page_count') - this.maxPages;
    this.db.exec(`PRAGMA incremental_vacuum(${excess})`);
  }

  private transaction(work: () => void): void {
    this.db.exec('BEGIN IMMEDIATE');
    try {
      work();
      this.db.exec('COMMIT');
    } catch (error) {
      if (this.db.inTransaction) this.db.exec('ROLLBACK');
      throw error;
    }
  }

  private pragma(name: string): number {
    return (this.sql(`PRAGMA ${name}`).get([]) as Record<string, number>)[name];
  }

  private sql(text: string): Libsql.Statement {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.db.prepare(text)));
    return statement;
  }
}
