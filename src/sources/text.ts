import { constants, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { formatBytes } from '../base/units.js';

export interface DecodedText {
  text: string;
  /** Set when the encoding was guessed. */
  warning?: string;
}

/** Windows code pages that the Encoding Standard knows only by other names. */
const CODE_PAGES = new Map(Object.entries({ 932: 'shift_jis', 936: 'gbk', 950: 'big5', 65001: 'utf-8' }));

function decoderFor(encoding: string): TextDecoder {
  const page = /^(?:cp|ansi |windows-)?(932|936|949|950|874|125\d|65001)$/i.exec(
    String(encoding).trim(),
  )?.[1];
  try {
    return new TextDecoder(page ? (CODE_PAGES.get(page) ?? `windows-${page}`) : encoding, { fatal: true });
  } catch {
    throw new Error(
      `The encoding "${encoding}" is not known. Use a name such as utf-8, windows-1252 or shift_jis.`,
    );
  }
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

/** A byte-order mark decides, then `encoding`, then the bytes: UTF-16, UTF-8, or else Windows-1252. */
export function decodeText(bytes: Buffer, name: string, encoding?: string): DecodedText {
  checkTextSize(name, bytes.length);
  const known = markedEncoding(bytes) ?? encoding ?? unmarkedUtf16(bytes);
  if (known === undefined && isUtf8(bytes)) return { text: bytes.toString() };
  const decoder = decoderFor(known ?? 'windows-1252');
  let text: string;
  try {
    // Streamed, because some versions of Node otherwise read Windows-1252 as Latin-1 and lose the euro.
    text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new Error(
      `${name} is not valid ${decoder.encoding} text. It is cut short, or has another encoding.`,
    );
  }
  if (known !== undefined) return { text };
  return {
    text,
    warning: 'It is not UTF-8, so it was read as Windows-1252. Set the encoding option if text looks wrong.',
  };
}
