import { randomUUID } from 'node:crypto';
import { narrowInteger } from '../vector/values.js';

/** Quick to look for, and rare. It may also match inside a string, which costs only time. */
const MAYBE_LONG_INTEGER = /[:,[]\s*-?\d{16,}\s*[,}\]]/;
/** Strings are matched so that what is in them is skipped. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|(?<![\d.eE+-])(-?\d{16,})(?![\d.eE])|(NaN|-?Infinity)/g;

function parseRewritten(text: string): unknown {
  const mark = randomUUID();
  const rewritten = text.replace(TOKEN, (token, integer?: string, notFinite?: string) =>
    integer ? `"${mark}${integer}"` : notFinite ? 'null' : token,
  );
  return JSON.parse(rewritten, (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(mark)
      ? narrowInteger(BigInt(value.slice(mark.length)))
      : value,
  );
}

/** `JSON.parse`, but integers beyond 2^53 become BigInts, and the NaN that Python writes becomes null. */
export function parseExactJson(text: string): unknown {
  if (MAYBE_LONG_INTEGER.test(text)) return parseRewritten(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!/NaN|Infinity/.test(text)) throw error;
    return parseRewritten(text);
  }
}
