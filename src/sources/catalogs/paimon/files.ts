import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { mkdir, readdir, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ensureStateDir } from '../../../base/state-dir.js';
import { downloadsIn, isInside } from '../../allow.js';
import type { ByteSource } from '../../byte-source.js';
import { trackPath } from '../../local-file.js';
import { findSource, withSource } from '../../open.js';
import { isRemote } from '../../remote/address.js';
import { listFiles } from '../../remote/list-files.js';
import { currentScope, type Scope } from '../../scope.js';

const COPY_STEP = 8 * 2 ** 20;
const KEEP_COPY_MS = 24 * 3600_000;
const SWEEP_EVERY_MS = 60_000;

export const readWhole = (name: string): Promise<Buffer> =>
  withSource(name, (source) => source.read(0, source.size));

export async function readJson<T>(name: string): Promise<T> {
  const text = String(await readWhole(name));
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`${name} is damaged: it is not JSON.`);
  }
}

/** What lies directly in a folder, which may be missing. A local one is tracked. */
export async function namesIn(folder: string): Promise<string[]> {
  if (isRemote(folder)) {
    const files = await listFiles(folder);
    return [...new Set(files.map(({ name }) => name.slice(folder.length + 1).split('/')[0]))];
  }
  const { path } = trackPath(folder);
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(path).sort() : [];
}

/** The numbers of files such as `snapshot/snapshot-3`, in order. */
export async function idsIn(root: string, kind: 'schema' | 'snapshot'): Promise<number[]> {
  const pattern = new RegExp(`^${kind}-(\\d+)$`);
  const found = (await namesIn(`${root}/${kind}`)).flatMap((name) => pattern.exec(name)?.[1] ?? []);
  return found.map(Number).sort((a, b) => a - b);
}

/**
 * Finds a table's files. Folder names depend on the writer's version and options, so a file that is not
 * in its usual folder is looked up in a listing. Paimon's file names are unique; migrated ones may not be.
 */
export function fileFinder(root: string): (folder: string, file: string) => Promise<string> {
  let listed: Promise<Map<string, string[]>> | undefined;
  return async (folder, file) => {
    const usual = `${root}/${folder}/${file}`;
    if (await findSource(usual)) return usual;
    listed ??= listFiles(root).then((all) => {
      const paths = new Map<string, string[]>();
      for (const { name } of all) {
        const last = name.split('/').at(-1)!;
        paths.set(last, [...(paths.get(last) ?? []), name]);
      }
      return paths;
    });
    const [found, other] = (await listed).get(file) ?? [];
    if (other)
      throw new Error(
        `The Paimon table ${root} has several files named ${file}, and none in ${folder}. Compact the table.`,
      );
    if (!found) throw new Error(`${usual} is missing. The snapshot has expired, or the table is damaged.`);
    return found;
  };
}

const stateDir = (): string => currentScope().stateDir ?? resolve('.tilefn');
const copiesDir = (): string => join(downloadsIn(stateDir()), 'paimon');

/** The scope in which DuckDB may open the copies too. */
export function scopeWithCopies(): Scope {
  const scope = currentScope();
  return isInside(scope.dir, copiesDir()) ? scope : { ...scope, allow: [...scope.allow, copiesDir()] };
}

async function* piecesOf(source: ByteSource): AsyncIterable<Buffer> {
  for (let at = 0; at < source.size; at += COPY_STEP) yield source.read(at, COPY_STEP);
}

let sweptAt = 0;

/** Compactions replace a table's files, so the copies of old ones would pile up. */
async function removeUnusedCopies(): Promise<void> {
  if (Date.now() - sweptAt < SWEEP_EVERY_MS) return;
  sweptAt = Date.now();
  for (const name of await readdir(copiesDir())) {
    const path = join(copiesDir(), name);
    const stats = await stat(path).catch(() => undefined);
    if (stats && Date.now() - stats.mtimeMs > KEEP_COPY_MS) await rm(path, { force: true });
  }
}

/** False if there is no such copy. */
const markUsed = (path: string): Promise<boolean> =>
  utimes(path, new Date(), new Date()).then(
    () => true,
    () => false,
  );

/** A path for DuckDB, which reads only local files. A remote one is copied once. */
export async function localPath(name: string): Promise<string> {
  if (!isRemote(name)) return trackPath(name).path;
  return withSource(name, async (source) => {
    const key = createHash('sha256').update(`${source.location}\n${source.version}`).digest('hex');
    const path = join(copiesDir(), `${key}.parquet`);
    if (await markUsed(path)) return path;
    ensureStateDir(stateDir());
    await mkdir(copiesDir(), { recursive: true });
    await removeUnusedCopies();
    const partial = `${path}.${randomUUID()}`;
    try {
      await writeFile(partial, piecesOf(source));
      await rename(partial, path);
    } finally {
      await rm(partial, { force: true });
    }
    return path;
  });
}
