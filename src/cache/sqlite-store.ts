import { EventEmitter } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../base/errors.js';
import { ensureStateDir } from '../base/state-dir.js';
import type { JournalLine } from './journal.js';
import { type Row, SqliteFile } from './sqlite-file.js';
import type { Adapter } from './store.js';

const REOPEN_AFTER_MS = 5000;
const BATCH_MS = 25;

const isCorruption = (error: unknown): boolean => /malformed|not a database|corrupt/i.test(messageOf(error));

/**
 * A Keyv store for bytes on a SQLite file. Writes that come close together share a transaction.
 * A fault is an `error` event and a miss; a corrupt file is made anew.
 */
export class SqliteStore extends EventEmitter implements Adapter {
  readonly opts = {};
  private readonly path: string;
  private file: SqliteFile | undefined;
  private openAt = 0;
  private unwritten = new Map<string, Row>();

  constructor(
    private readonly stateDir: string,
    private readonly maxBytes: number,
  ) {
    super();
    this.path = join(stateDir, 'cache.sqlite');
  }

  get description(): string {
    return 'the disk cache';
  }

  get(key: string): Buffer | undefined {
    return this.unwritten.get(key)?.value ?? this.withFile((file) => file.read(key));
  }

  set(key: string, value: Buffer, ttl: number): void {
    // One entry that fills most of the file would push all others out.
    if (value.length > this.maxBytes / 2) return;
    if (this.unwritten.size === 0) setTimeout(() => this.flush(), BATCH_MS);
    this.unwritten.set(key, { value, expires: Math.ceil(Date.now() + ttl) });
  }

  delete(key: string): boolean {
    this.flush();
    return this.withFile((file) => file.delete([key])) === 1;
  }

  clear(): void {
    this.unwritten.clear();
    this.withFile((file) => file.clear());
  }

  async deleteWhere(prefix: string, chosen: (key: string) => boolean): Promise<number | undefined> {
    this.flush();
    // In pages, so that neither requests nor other processes wait for a large purge.
    for (let after = prefix, count = 0; ; await nextTurn()) {
      const keys = this.withFile((file) => file.keysBetween(after, `${prefix}\u{10FFFF}`));
      if (keys?.length === 0) return count;
      const deleted = keys && this.withFile((file) => file.delete(keys.filter(chosen)));
      if (!keys || deleted === undefined) return undefined;
      [after, count] = [keys.at(-1)!, count + deleted];
    }
  }

  appendLine(text: string): boolean {
    return this.withFile((file) => file.appendLine(text)) !== undefined;
  }

  linesFrom(id: number): JournalLine[] | undefined {
    return this.withFile((file) => file.linesFrom(id));
  }

  disconnect(): void {
    this.flush();
    this.closeFile();
    this.openAt = Infinity;
  }

  private flush(): void {
    const rows = this.unwritten;
    this.unwritten = new Map();
    if (rows.size > 0) this.withFile((file) => file.write(rows));
  }

  private withFile<T>(work: (file: SqliteFile) => T): T | undefined {
    if (!this.file && Date.now() < this.openAt) return undefined;
    try {
      if (!this.file) ensureStateDir(this.stateDir);
      return work((this.file ??= new SqliteFile(this.path, this.maxBytes)));
    } catch (error) {
      this.emit('error', new Error(`${this.path}: ${messageOf(error)}`));
      const removed = isCorruption(error) && this.removeFile();
      if (!this.file && !removed) this.openAt = Date.now() + REOPEN_AFTER_MS;
      return undefined;
    }
  }

  private closeFile(): void {
    try {
      this.file?.close();
    } catch {
      // It is only a cache: what could not be saved is computed again.
    }
    this.file = undefined;
  }

  private removeFile(): boolean {
    this.closeFile();
    try {
      for (const suffix of ['', '-wal', '-shm']) rmSync(this.path + suffix, { force: true });
      return true;
    } catch {
      return false;
    }
  }
}
