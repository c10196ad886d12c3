import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { codeOf } from '../base/errors.js';
import { allowedPath } from './allow.js';
import { type ByteSource, SourceChanged } from './byte-source.js';
import { fingerprintOf } from './fingerprint.js';
import { currentScope } from './scope.js';

/** Checks that the call may read `name`, and makes its result depend on it, whether it exists or not. */
export function trackPath(name: string): { path: string; version: string } {
  const scope = currentScope();
  const path = allowedPath(name, scope);
  const version = fingerprintOf(path);
  // Recorded under the name that was asked for, so that pointing a symlink elsewhere counts as a change.
  const key = relative(scope.dir, resolve(scope.dir, name));
  if (!scope.files.has(key)) scope.files.set(key, version);
  return { path, version };
}

async function readRange(path: string, offset: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  const file = await open(path);
  try {
    let filled = 0;
    while (filled < length) {
      const { bytesRead } = await file.read(
        bytes,
        filled,
        Math.min(length - filled, 2 ** 30),
        offset + filled,
      );
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return bytes.subarray(0, filled);
  } finally {
    await file.close();
  }
}

/** Undefined if there is no such file. No descriptor is held between reads. */
export function openLocalFile(name: string): ByteSource | undefined {
  const { path, version } = trackPath(name);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (!stats.isFile()) throw new Error(`${name} is not a file.`);
  return {
    name,
    location: path,
    version,
    size: stats.size,
    async read(offset, length) {
      const wanted = Math.max(0, Math.min(length, stats.size - offset));
      const bytes = await readRange(path, offset, wanted).catch((error: unknown) => {
        if (codeOf(error) === 'ENOENT') throw new SourceChanged(name);
        throw new Error(`${name} cannot be read (${codeOf(error)}). Check its permissions.`);
      });
      if (fingerprintOf(path) !== version) throw new SourceChanged(name);
      return bytes;
    },
  };
}
