import type { LogLine } from '../types.js';
import { showWarning } from './notices.js';

const MAX_SHOWN = 3;

/** A worker logs a warning once, so those of UDFs that are not on the map are kept too. */
const warnings = new Map<string, Set<string>>();
let current: string | undefined;

export function showWarningsOf(udf: string | undefined): void {
  current = udf;
  const text = [...(warnings.get(udf ?? '') ?? [])].join('\n\n');
  showWarning('logged', text, () => forgetWarnings(udf));
}

export function noteWarning({ udf, level, message }: LogLine): void {
  if (level !== 'warn' || udf === undefined) return;
  const known = warnings.get(udf) ?? new Set();
  if (known.size < MAX_SHOWN) warnings.set(udf, known.add(message));
  showWarningsOf(current);
}

/** With no name, those of every UDF. */
export function forgetWarnings(udf?: string): void {
  if (udf === undefined) warnings.clear();
  else warnings.delete(udf);
  showWarningsOf(current);
}
