import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Scope } from './scope.js';

export function isInside(folder: string, path: string): boolean {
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

function isPrivate(path: string, scope: Scope): boolean {
  if (/^\.env(\.|$)/i.test(basename(path)) || path.startsWith('/proc/')) return true;
  return scope.stateDir !== undefined && isInside(scope.stateDir, path);
}

export function refusal(name: string, entry: string): Error {
  return new Error(
    `${name} is outside the UDF folder. To allow it, add this line to tilefn.yaml: ` +
      `sources: { allow: [${JSON.stringify(entry)}] } (or start with --allow ${entry}).`,
  );
}

/** The real path of a local file that the call may read. Throws if it may not. */
export function allowedPath(name: string, scope: Scope): string {
  const asked = resolve(scope.dir, name);
  const path = realPathOf(asked);
  if (isPrivate(asked, scope) || isPrivate(path, scope)) {
    throw new Error(`${name} holds secrets or the server's state, and readers never open those.`);
  }
  const allowed =
    isInside(scope.dir, path) ||
    scope.allow.some((entry) => entry === '*' || isInside(realPathOf(resolve(scope.dir, entry)), path));
  if (!allowed) throw refusal(name, dirname(path) === dirname(dirname(path)) ? path : dirname(path));
  return path;
}
