import { mkdir, open, readdir, readFile, rename, unlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { codeOf } from '../base/errors.js';
import { ensureStateDir } from '../base/state-dir.js';

/** Texts by id. */
export interface TokenStore {
  get(id: string): Promise<string | undefined>;
  all(): Promise<[id: string, text: string][]>;
  put(id: string, text: string): Promise<void>;
  /** False if it was not there. */
  remove(id: string): Promise<boolean>;
}

const orIfAbsent =
  <T>(fallback: T) =>
  (error: unknown): T => {
    if (codeOf(error) === 'ENOENT') return fallback;
    throw error;
  };

/** A file for each token, so that the server and the command line need no lock between them. */
export class TokenFiles implements TokenStore {
  private readonly folder: string;

  constructor(private readonly stateDir: string) {
    this.folder = join(stateDir, 'tokens');
  }

  get(id: string): Promise<string | undefined> {
    return readFile(this.pathOf(id), 'utf8').catch(orIfAbsent(undefined));
  }

  async all(): Promise<[string, string][]> {
    const names = await readdir(this.folder).catch(orIfAbsent<string[]>([]));
    const entries: [string, string][] = [];
    for (const name of names) {
      const id = basename(name, '.json');
      const text = id === name ? undefined : await this.get(id);
      if (text !== undefined) entries.push([id, text]);
    }
    return entries;
  }

  async put(id: string, text: string): Promise<void> {
    ensureStateDir(this.stateDir);
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    const part = `${this.pathOf(id)}.part`;
    const file = await open(part, 'w', 0o600);
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(part, this.pathOf(id));
    await this.syncFolder();
  }

  async remove(id: string): Promise<boolean> {
    const wasThere = await unlink(this.pathOf(id)).then(() => true, orIfAbsent(false));
    if (wasThere) await this.syncFolder();
    return wasThere;
  }

  private pathOf(id: string): string {
    return join(this.folder, `${id}.json`);
  }

  /** So that a power cut undoes neither. Windows cannot open a folder, and needs no such step. */
  private async syncFolder(): Promise<void> {
    const folder = await open(this.folder).catch(() => undefined);
    await folder?.sync().catch(() => {});
    await folder?.close();
  }
}
