import { SourceMap, type SourceMapPayload } from 'node:module';
import type { ErrorDetails } from '../base/errors.js';
import type { Bundle } from './bundle.js';

/** The function's own head, and the line that makes it strict, come before the bundle's first line. */
const LINES_BEFORE = 3;

/** What stack traces call a bundle. */
export function scriptName(bundle: Bundle): string {
  return `udf:${bundle.hash}`;
}

/** The frames of a stack that are in the UDF's own files, with their lines there. */
export function traceInSource(stack: string, bundle: Bundle): Pick<ErrorDetails, 'location' | 'trace'> {
  const map = new SourceMap(JSON.parse(bundle.sourceMap) as SourceMapPayload);
  const frame = new RegExp(`at (?:async )?(?:(\\S+)[^(\\n]* \\()?${scriptName(bundle)}:(\\d+):(\\d+)`, 'g');
  const frames = [...stack.matchAll(frame)].flatMap(([, caller, line, column]) => {
    const entry = map.findEntry(Number(line) - 1 - LINES_BEFORE, Number(column) - 1);
    if (!('originalSource' in entry) || !entry.originalSource) return [];
    const location = `${decodeURIComponent(entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
    return { location, text: caller && caller !== 'eval' ? `at ${caller} (${location})` : `at ${location}` };
  });
  if (frames.length === 0) return { trace: stack.split('\n').slice(1).join('\n') || undefined };
  return { location: frames[0].location, trace: frames.map(({ text }) => text).join('\n') };
}
