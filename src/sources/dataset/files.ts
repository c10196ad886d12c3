import { statSync } from 'node:fs';
import { normalize, posix, resolve } from 'node:path';
import type { Bounds } from '../../geo/bounds.js';
import { allowedPath } from '../allow.js';
import { trackPath } from '../local-file.js';
import { findSource, sourceName } from '../open.js';
import { isRemote } from '../remote/address.js';
import { listFiles } from '../remote/list-files.js';
import { currentScope } from '../scope.js';
import { parquetFormat } from '../vector-formats.js';
import { type DatasetIndex, INDEX_FILE, readIndex } from './index-file.js';

export interface Member {
  name: string;
  /** From the index: null for a file without shapes, and missing where there is no index. */
  bounds?: Bounds | null;
  bytes?: number;
  index?: DatasetIndex;
}

const isHttp = (name: string): boolean => /^https?:/i.test(name);
const withoutQuery = (name: string): string => (isHttp(name) ? name.replace(/[?#].*/s, '') : name);

/** A URL's query may be what grants access, so it is kept. */
export const inFolder = (folder: string, name: string): string =>
  `${withoutQuery(folder).replace(/\/+$/, '')}/${name}${folder.slice(withoutQuery(folder).length)}`;

const WILDCARDS: Record<string, string> = { '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };

async function matching(glob: string): Promise<Member[]> {
  const pattern = isRemote(glob) ? glob : normalize(glob);
  const folder = pattern.slice(0, pattern.lastIndexOf('/', pattern.search(/[*?]/)) + 1);
  const test = new RegExp(`^${pattern.replace(/\*\*\/?|[^\w/]/g, (it) => WILDCARDS[it] ?? `\\${it}`)}$`);
  const found = (await listFiles(folder || '.')).filter(
    ({ name }) => test.test(name) && !name.endsWith(INDEX_FILE),
  );
  if (found.length === 0) throw new Error(`No file matches ${glob}.`);
  return found;
}

async function indexed(folder: string): Promise<Member[] | undefined> {
  const source = await findSource(inFolder(folder, INDEX_FILE));
  const index = source && (await readIndex(source));
  return index?.files.map((file) => ({ ...file, name: inFolder(folder, file.name), index }));
}

async function listed(folder: string): Promise<Member[]> {
  const depth = (isRemote(folder) ? folder : normalize(folder)).length;
  return (await listFiles(folder)).filter(
    ({ name }) =>
      parquetFormat.extensions.includes(posix.extname(name).toLowerCase()) &&
      // Spark and Delta keep unfinished files and logs under such names.
      !/(^|\/)_[^=/]*(\/|$)/.test(folder === '.' ? name : name.slice(depth)),
  );
}

async function inLocalFolder(folder: string): Promise<Member[]> {
  const key = (name: string): string => normalize(name);
  const known = new Map((await indexed(folder))?.map((file) => [key(file.name), file]));
  const found = await listed(folder);
  const names = new Set(found.map(({ name }) => key(name)));
  const lost = [...known.keys()].find((name) => !names.has(name));
  if (lost) throw new Error(`${lost} is in the folder's index, but is missing. Copy or ingest it again.`);
  const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const indexedAt = changedAt(trackPath(inFolder(folder, INDEX_FILE)).path);
  // Files that were added or replaced since the ingest are judged by their own footers.
  return found.map(({ name, size }: Member & { size?: number }) => {
    const { path } = trackPath(name);
    const entry = known.get(key(name));
    const isAsIndexed = entry?.bytes === size && !(changedAt(path) > indexedAt);
    return isAsIndexed ? entry! : { name, index: entry?.index };
  });
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The files of a folder or a glob. Undefined if `path` names one file. */
export async function membersOf(path: string | URL): Promise<Member[] | undefined> {
  const name = sourceName(path);
  let members: Member[] | undefined;
  if (!isRemote(name)) {
    // The usual case. Opening the file checks whether it is allowed.
    if (isFile(resolve(currentScope().dir, name))) return undefined;
    const stats = statSync(allowedPath(name, currentScope()), { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return !stats && /[*?]/.test(name) ? matching(name) : undefined;
    members = await inLocalFolder(name);
  } else if (withoutQuery(name).includes('*')) {
    return matching(name);
  } else if (withoutQuery(name).endsWith('/')) {
    members = (await indexed(name)) ?? (await listed(name));
  } else {
    return undefined;
  }
  if (members.length === 0) throw new Error(`${withoutQuery(name)} is a folder with no Parquet files in it.`);
  return members;
}

export async function filesOf(path: string | URL): Promise<string[]> {
  return (await membersOf(path))?.map(({ name }) => name) ?? [sourceName(path)];
}
