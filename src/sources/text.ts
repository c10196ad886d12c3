import { constants, isUtf8 } from 'node:buffer';
import { formatBytes } from '../base/units.js';
import { decoderFor, guessEncoding } from './encodings.js';

export interface DecodedText {
  text: string;
  /** Set when the encoding was guessed. */
  warning?: string;
}

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : undefined;
}

/** Data files start with ASCII, which in UTF-16 has a zero in every other byte. */
function unmarkedUtf16([a, b, c, d]: Uint8Array): string | undefined {
  if (a > 0 && b === 0 && c > 0 && d === 0) return 'utf-16le';
  return a === 0 && b > 0 && c === 0 && d > 0 ? 'utf-16be' : undefined;
}

export function checkTextSize(name: string, size: number): void {
  if (size <= constants.MAX_STRING_LENGTH) return;
  throw new Error(
    `${name} is ${formatBytes(size)}, which is too large to read as text. Split it into smaller files.`,
  );
}

/** A byte-order mark decides, then `encoding`, then the bytes: UTF-16, UTF-8, or else a guess. */
export function decodeText(bytes: Buffer, name: string, encoding?: string): DecodedText {
  checkTextSize(name, bytes.length);
  const known = markedEncoding(bytes) ?? encoding ?? unmarkedUtf16(bytes);
  if (known === undefined && !isUtf8(bytes)) {
    const guess = guessEncoding(bytes);
    return { text: decoderFor(guess.encoding)(bytes), warning: guess.warning };
  }
  const label = known ?? 'utf-8';
  const text = decoderFor(label)(bytes).replace(/^\ufeff+/, '');
  // Unicode text may hold U+FFFD in its own right.
  const isValid = /^utf-?16/i.test(label)
    ? bytes.length % 2 === 0
    : /^utf-?8$/i.test(label)
      ? isUtf8(bytes)
      : !text.includes('\ufffd');
  if (isValid) return { text };
  throw new Error(`${name} is not valid ${label} text. It is cut short, or has another encoding.`);
}
