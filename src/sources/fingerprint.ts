import { createHash } from 'node:crypto';
import { closeSync, openSync, readdirSync, readFileSync, readSync, type Stats, statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { secretVariables, VARIABLES_FILE } from '../base/secrets.js';

export const ABSENT = 'absent';

/** Up to this size a file is known by its content, so that copies on other machines agree. */
const MAX_HASHED_BYTES = 16 * 2 ** 20;
const SAMPLE_BYTES = 16 * 2 ** 10;
/** File times are coarse: a file this fresh can change again without its times changing. */
const SETTLE_MS = 20;

const known = new LRUCache<string, { signature: string; fingerprint: string }>({ max: 50_000 });

function readEnds(path: string, size: number): Buffer {
  const ends = Buffer.alloc(2 * SAMPLE_BYTES);
  const file = openSync(path, 'r');
  try {
    readSync(file, ends, 0, SAMPLE_BYTES, 0);
    readSync(file, ends, SAMPLE_BYTES, SAMPLE_BYTES, size - SAMPLE_BYTES);
  } finally {
    closeSync(file);
  }
  return ends;
}

function digest(path: string, stats: Stats): string {
  const hash = createHash('sha256');
  if (stats.isDirectory()) hash.update(readdirSync(path).sort().join('/'));
  else if (!stats.isFile()) return ABSENT;
  else if (stats.size <= MAX_HASHED_BYTES) hash.update(readFileSync(path));
  else hash.update(`${stats.size} ${stats.mtimeMs}`).update(readEnds(path, stats.size));
  return hash.digest('base64url').slice(0, 22);
}

function variablesFingerprint(): string {
  const text = JSON.stringify([...secretVariables()]);
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}

/** A short text that changes when the file, or a folder's list of names, does. Costs one `stat` if not. */
export function fingerprintOf(path: string): string {
  if (path.endsWith(VARIABLES_FILE)) return variablesFingerprint();
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return ABSENT;
    const signature = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
    const last = known.get(path);
    if (last?.signature === signature) return last.fingerprint;
    const fingerprint = digest(path, stats);
    if (Math.abs(Date.now() - stats.ctimeMs) > SETTLE_MS) known.set(path, { signature, fingerprint });
    return fingerprint;
  } catch {
    // The reader reports why the file cannot be opened; here it is enough that it is not what it was.
    return ABSENT;
  }
}
