import { readdirSync, statSync } from 'node:fs';
import { isAbsolute, join, parse, resolve } from 'node:path';
import { isInside } from '../allow.js';
import { trackPath } from '../local-file.js';
import { currentScope } from '../scope.js';

export const isUrl = (name: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(name);

/** DuckDB takes every path for a pattern. */
export const escapeGlob = (path: string): string => path.replace(/[*?[]/g, '[$&]');

const statOf = (name: string) => statSync(resolve(currentScope().dir, name), { throwIfNoEntry: false });

function matcher(pattern: string): (name: string) => boolean {
  const source = pattern.replace(/\[!?[^\]]+\]|\*+|[^\w]/gu, (part) => {
    if (part[0] === '*') return '.*';
    if (part === '?') return '.';
    if (part[0] === '[' && part.length > 1) return part.replace(/[\\^]/g, '\\$&').replace(/^\[!/, '[^');
    return `\\u{${part.codePointAt(0)!.toString(16)}}`;
  });
  const expression = new RegExp(`^${source}$`, 'su');
  return (name) => expression.test(name) && (name[0] !== '.' || pattern[0] === '.');
}

/** Each folder that is listed is tracked too, so that a new file in it counts as a change. */
function expand(name: string, parts: string[]): string[] {
  if (parts.length === 0) {
    trackPath(name);
    return statOf(name)?.isFile() ? [name] : [];
  }
  const [part, ...rest] = parts;
  if (!/[*?[]/.test(part)) return expand(join(name, part), rest);
  const { path } = trackPath(name);
  if (!statOf(name)?.isDirectory()) return [];
  const { stateDir, secretsDir } = currentScope();
  const matches = matcher(part);
  const entries = readdirSync(path, { withFileTypes: true }).filter(
    (entry) =>
      matches(entry.name) &&
      ![stateDir, secretsDir].some((folder) => folder && isInside(folder, join(path, entry.name))),
  );
  if (part !== '**') {
    return entries
      .map((entry) => join(name, entry.name))
      .filter((child) => rest.length === 0 || statOf(child)?.isDirectory())
      .flatMap((child) => expand(child, rest));
  }
  // Symlinked folders are not entered here, as they can form a loop.
  const folders = entries.filter((entry) => entry.isDirectory());
  return [
    ...expand(name, rest.length > 0 ? rest : ['*']),
    ...folders.flatMap((folder) => expand(join(name, folder.name), parts)),
  ];
}

/** The files that a path or glob stands for, checked and tracked, as paths to hand to DuckDB. */
export function filesFor(pattern: string): string[] {
  if (isUrl(pattern)) {
    throw new Error(
      `SQL reads only local files, not ${pattern.replace(/(?<=\/\/)[^/]*@|\?.*/g, '')}. ` +
        'Read it with readVector, and put the frame in the query: FROM ${await readVector(url)}.',
    );
  }
  const root = isAbsolute(pattern) ? parse(pattern).root : '';
  const isPlainFile = /[*?[]/.test(pattern) && statOf(pattern)?.isFile();
  const names = isPlainFile
    ? expand(pattern, [])
    : expand(root || '.', pattern.slice(root.length).split('/'));
  return [...new Set(names)].sort().map((name) => escapeGlob(resolve(currentScope().dir, name)));
}
