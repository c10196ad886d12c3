import { readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { closestName } from '../base/suggest.js';
import { type ByteSource, SourceChanged } from './byte-source.js';
import { openLocalFile } from './local-file.js';
import { currentScope } from './scope.js';

const TRIES = 3;

export function sourceName(path: string | URL): string {
  const name = path instanceof URL ? path.href : path;
  if (typeof name !== 'string' || name === '' || name.includes('\0')) {
    throw new TypeError('A reader takes the path of a file as its first argument.');
  }
  return name.startsWith('file://') ? fileURLToPath(name) : name;
}

/** Undefined if there is no such file, as with an optional sidecar. */
export async function findSource(name: string): Promise<ByteSource | undefined> {
  return openLocalFile(name);
}

function missing(name: string): Error {
  let meant: string | undefined;
  try {
    meant = closestName(basename(name), readdirSync(dirname(resolve(currentScope().dir, name))));
  } catch {
    // Its folder is missing too, so there is nothing to suggest.
  }
  const advice = meant
    ? `Did you mean ${join(dirname(name), meant)}?`
    : 'Paths are relative to the UDF folder.';
  return new Error(`${name} does not exist. ${advice}`);
}

/** Opens a file for `read`, which runs again from the start if the file changes under it. */
export async function withSource<T>(
  path: string | URL,
  read: (source: ByteSource) => Promise<T>,
): Promise<T> {
  const name = sourceName(path);
  for (let attempt = 1; ; attempt++) {
    const source = await findSource(name);
    if (!source) throw missing(name);
    try {
      return await read(source);
    } catch (error) {
      if (!(error instanceof SourceChanged) || attempt === TRIES) throw error;
    }
  }
}
