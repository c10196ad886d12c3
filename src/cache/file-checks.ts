import { resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { fingerprintOf } from '../sources/fingerprint.js';

const RECHECK_MS = 250;

/** Tells whether the files behind an entry are unchanged, with at most four `stat`s a second for each. */
export class FileChecks {
  private readonly seen = new LRUCache<string, { fingerprint: string; at: number }>({ max: 50_000 });

  constructor(private readonly dir: string) {}

  unchanged(files: Record<string, string>): boolean {
    const now = performance.now();
    for (const path in files) {
      const last = this.seen.get(path);
      if (last && now - last.at < RECHECK_MS && last.fingerprint === files[path]) continue;
      const fingerprint = fingerprintOf(resolve(this.dir, path));
      this.seen.set(path, { fingerprint, at: now });
      if (fingerprint !== files[path]) return false;
    }
    return true;
  }
}
