import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { ensureStateDir } from '../../base/state-dir.js';
import { checkUrl, downloadsIn } from '../../sources/allow.js';
import { parseAddress, unescapeLoosely } from '../../sources/remote/address.js';
import { exchange, statusError } from '../../sources/remote/lazy.js';
import { currentScope } from '../../sources/scope.js';
import { digestOf } from './key.js';
import { ask, release } from './shelves.js';
import { Turns } from './turns.js';

/** A partial file that has not grown for this long was left by a process that died. */
const ABANDONED_MS = 3600_000;

const turns = new Turns();

/** Readers go by the extension, and by the name for a layer. Nothing in it is special to a path or a glob. */
function fileNameOf({ pathname }: URL): string {
  const name = unescapeLoosely(pathname.slice(pathname.lastIndexOf('/') + 1));
  const safe = [...name.replace(/[^\p{L}\p{N}.-]/gu, '_')].slice(-60).join('');
  return safe.replace(/^\./, '_.') || 'file';
}

async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const stats = await stat(join(folder, name)).catch(() => undefined);
    if (stats && Date.now() - stats.mtimeMs > ABANDONED_MS) await rm(join(folder, name), { force: true });
  }
}

async function fetchInto(path: string, url: URL, stateDir: string): Promise<void> {
  if (existsSync(path)) return;
  const { allow, signal } = currentScope();
  const partial = join(stateDir, 'partial', randomUUID());
  ensureStateDir(stateDir);
  await mkdir(dirname(partial), { recursive: true });
  await removeAbandoned(dirname(partial));
  try {
    // This starts again when the connection breaks within the body.
    await exchange(url, { allow, signal }, async (response) => {
      if (!response.ok || response.status === 206) throw await statusError(url, response);
      const file = await open(partial, 'w');
      try {
        await writeFile(file, (response.body as AsyncIterable<Uint8Array> | null) ?? '');
        await file.sync();
      } finally {
        await file.close();
      }
    });
    await mkdir(dirname(path), { recursive: true });
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

/**
 * Fetches a URL into `downloads/` in the state folder, once, and gives the path of the file for readers and
 * `sql`. The file stays until you delete it.
 */
export async function download(address: string | URL): Promise<string> {
  const scope = currentScope();
  const url = parseAddress(address);
  checkUrl(url, scope.allow);
  const stateDir = scope.stateDir ?? resolve('.tilefn');
  // In hex, since some file systems ignore case.
  const key = Buffer.from(digestOf(url.href), 'base64url').toString('hex');
  const path = join(downloadsIn(stateDir), key, fileNameOf(url));
  if (existsSync(path)) return path;
  if (scope.ask) {
    const lease = await ask<number>({ op: 'lock', key });
    await fetchInto(path, url, stateDir).finally(() => release(lease));
  } else {
    await turns.take(path, () => fetchInto(path, url, stateDir));
  }
  return path;
}
