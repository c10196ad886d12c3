import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { cleanName, isRemote, originOf, parseAddress, unescapeLoosely } from './remote/address.js';
import type { Scope } from './scope.js';

export function isInside(folder: string, path: string): boolean {
  if (path.startsWith(folder + sep) && !path.includes('..')) return true;
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Follows symlinks as far as the path exists, so that a refusal does not tell whether it does. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    const parent = dirname(path);
    return parent === path ? path : join(realPathOf(parent), basename(path));
  }
}

/** The one part of the state folder that readers may open. */
export const downloadsIn = (stateDir: string): string => join(stateDir, 'downloads');

function isPrivate(path: string, scope: Scope, realStateDir: string | undefined): boolean {
  if (/^\.env(\.|$)/i.test(basename(path)) || path.startsWith('/proc/')) return true;
  const { secretsDir } = scope;
  if (secretsDir && (isInside(secretsDir, path) || isInside(realPathOf(secretsDir), path))) return true;
  return realStateDir !== undefined && isInside(realStateDir, path);
}

export function refusal(name: string, entry: string, problem = 'is outside the UDF folder'): Error {
  return new Error(
    `${name} ${problem}. To allow it, add this line to tilefn.yaml: ` +
      `sources: { allow: [${JSON.stringify(entry)}] } (or start with --allow ${entry}).`,
  );
}

/** The real path of a local file that the call may read. Throws if it may not. */
export function allowedPath(name: string, scope: Scope): string {
  const asked = resolve(scope.dir, name);
  const path = realPathOf(asked);
  const stateDir = scope.stateDir && realPathOf(scope.stateDir);
  if (stateDir !== undefined && isInside(downloadsIn(stateDir), path)) return path;
  if (isPrivate(path, scope, stateDir) || (asked !== path && isPrivate(asked, scope, stateDir))) {
    throw new Error(`${name} holds secrets or the server's state, and readers never open those.`);
  }
  const allowed =
    isInside(scope.dir, path) ||
    scope.allow.some(
      (entry) => entry === '*' || (!isRemote(entry) && isInside(realPathOf(resolve(scope.dir, entry)), path)),
    );
  if (!allowed) throw refusal(name, dirname(path) === dirname(dirname(path)) ? path : dirname(path));
  return path;
}

const segmentsOf = (url: URL): string[] =>
  url.pathname.replace(/\/$/, '').split('/').slice(1).map(unescapeLoosely);

/** Servers differ on whether `..%2F`, `..%5C` and `..;` lead upwards, so only a whole origin covers those. */
const mayClimb = (url: URL): boolean => /(^|[/\\])\.\.($|[/\\;])/.test(unescapeLoosely(url.pathname));

function isUnder(prefix: URL, url: URL): boolean {
  const [wanted, found] = [segmentsOf(prefix), segmentsOf(url)];
  if (originOf(prefix) !== originOf(url) || (wanted.length > 0 && mayClimb(url))) return false;
  return wanted.every((segment, at) => segment === found[at]);
}

function prefixOf(entry: string): URL {
  try {
    return parseAddress(entry);
  } catch {
    throw new Error(
      'sources.allow has a URL that is not valid. Write it as https://host/folder or s3://bucket.',
    );
  }
}

/** Throws unless `allow` covers the URL. The refusal suggests its folder, or with `isPrefix` the URL itself. */
export function checkUrl(
  url: URL,
  allow: readonly string[],
  { redirectedFrom, isPrefix }: { redirectedFrom?: URL; isPrefix?: boolean } = {},
): void {
  if (allow.some((entry) => entry === '*' || (isRemote(entry) && isUnder(prefixOf(entry), url)))) return;
  const name = cleanName(url);
  const entry = mayClimb(url) ? originOf(url) : isPrefix ? name : name.replace(/[^/]*$/, '');
  const subject = redirectedFrom ? `${cleanName(redirectedFrom)} redirects to ${name}, which` : name;
  throw refusal(subject, entry, 'is not in sources.allow');
}
