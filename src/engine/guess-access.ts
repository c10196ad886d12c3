import { readFileSync } from 'node:fs';
import { decodeUnicode } from '../base/unicode.js';

export type Access = 'public' | 'token' | 'hidden';

function textOf(path: string): string {
  try {
    return decodeUnicode(readFileSync(path));
  } catch {
    return '';
  }
}

/** A file that does not load cannot say who may see it, so any mention counts. */
export function guessAccess(paths: Iterable<string>, usual: Access): Access {
  const text = Array.from(paths, textOf).join();
  if (/\bhidden\b/.test(text)) return 'hidden';
  return /\baccess\b(?!: *['"]public)/.test(text) ? 'token' : usual;
}
