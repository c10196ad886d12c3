import { setMaxListeners } from 'node:events';
import { readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { closestName } from '../base/suggest.js';
import { type ByteSource, SourceChanged } from './byte-source.js';
import { openLocalFile } from './local-file.js';
import { addressText, isRemote } from './remote/address.js';
import { openRemoteFile } from './remote/lazy.js';
import { currentScope } from './scope.js';

const TRIES = 3;

export function sourceName(path: string | URL): string {
  const name = path instanceof URL ? addressText(path) : path;
  if (typeof name !== 'string' || name === '' || name.includes('\0')) {
    throw new TypeError('A reader takes the path or URL of a file as its first argument.');
  }
  if (name.startsWith('file://')) return fileURLToPath(name);
  if (isRemote(name.trim())) return name.trim();
  const scheme = /^[a-z][a-z\d+.-]+:\/\//i.exec(name)?.[0];
  if (scheme) throw new TypeError(`Readers open paths, http://, https:// and s3://, but not ${scheme}.`);
  return name;
}

/** Undefined if there is no such file, as with an optional sidecar. */
export async function findSource(name: string): Promise<ByteSource | undefined> {
  if (!isRemote(name)) return openLocalFile(name);
  const found = await openRemoteFile(name);
  return found instanceof Error ? undefined : found;
}

/** A file beside `source`, by a `name` that is made from `source.name`. A URL keeps its query and userinfo. */
export function findSidecar(source: ByteSource, name: string): Promise<ByteSource | undefined> {
  return findSource(source.siblingAddress?.(name) ?? name);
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

async function readSteadily<T>(name: string, read: (source: ByteSource) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const source = isRemote(name) ? await openRemoteFile(name) : (openLocalFile(name) ?? missing(name));
    if (source instanceof Error) throw new Error(source.message);
    try {
      return await read(source);
    } catch (error) {
      if (!(error instanceof SourceChanged) || attempt === TRIES) throw error;
    }
  }
}

/** Opens a file for `read`, which runs again from the start if the file changes under it. */
export async function withSource<T>(
  path: string | URL,
  read: (source: ByteSource) => Promise<T>,
): Promise<T> {
  const name = sourceName(path);
  if (!isRemote(name)) return readSteadily(name, read);
  // An aborted call stops waiting, while the requests go on for the calls that share them.
  const { signal } = currentScope();
  signal.throwIfAborted();
  return new Promise((succeed, fail) => {
    const leave = (): void => fail(signal.reason);
    // A mosaic has many reads waiting at once, which is no leak.
    setMaxListeners(0, signal);
    signal.addEventListener('abort', leave);
    readSteadily(name, read)
      .then(succeed, fail)
      .finally(() => signal.removeEventListener('abort', leave));
  });
}
