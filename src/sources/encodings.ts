import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { lazyPackage } from '../base/lazy.js';

const iconvLite = lazyPackage<typeof import('iconv-lite')>('iconv-lite');

/** Gives U+FFFD for bytes that the encoding lacks. */
export type Decode = (bytes: Buffer) => string;

const CODE_PAGE = /^(?:cp|ansi|oem|ibm|ms|windows)?[ _-]?(\d{3,5})$/;
const ISO_8859 = /^(?:iso)?[ _-]?8859[ _-]?(\d+)$/;

/** Takes the names of the Encoding Standard, and code pages as `.cpg` files spell them. */
export function findDecoder(encoding: string): Decode | undefined {
  const label = String(encoding).trim().toLowerCase();
  const [part, page] = [ISO_8859.exec(label)?.[1], CODE_PAGE.exec(label)?.[1]];
  let name = part ? `iso-8859-${part}` : page === '65001' ? 'utf-8' : page ? `cp${page}` : label;
  try {
    name = new TextDecoder(name).encoding;
  } catch {
    // The standard leaves out the DOS code pages.
  }
  if (name === 'utf-8') return (bytes) => bytes.toString();
  // Node's own decoder also lacks part of CP949, and in some versions the euro of Windows-1252.
  const iconv = iconvLite();
  return iconv.encodingExists(name) ? (bytes) => iconv.decode(bytes, name) : undefined;
}

export function decoderFor(encoding: string): Decode {
  const decode = findDecoder(encoding);
  if (decode) return decode;
  throw new Error(
    `The encoding "${encoding}" is not known. Use a name such as utf-8, windows-1252 or shift_jis.`,
  );
}

/** For the cells of a format that prescribes UTF-8. What is not UTF-8 is taken as Windows-1252. */
export function cellDecoder(encoding: string | undefined): Decode {
  if (encoding !== undefined) return decoderFor(encoding);
  return (bytes) => (isUtf8(bytes) ? bytes.toString() : iconvLite().decode(bytes, 'windows-1252'));
}

/** Common Hangul starts with B0 to C8. Chinese, Japanese, Cyrillic and Thai range far wider. */
function isKorean(bytes: Buffer): boolean {
  const syllables = new Set<number>();
  let [hangul, others] = [0, 0];
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at];
    if (lead < 0x80) continue;
    const trail = bytes[++at];
    if (lead >= 0xb0 && lead <= 0xc8 && trail >= 0xa1) {
      hangul++;
      syllables.add(lead * 256 + trail);
    } else others++;
  }
  return syllables.size >= 12 && others <= hangul / 20;
}

function isMostlyUtf8(bytes: Buffer): boolean {
  const text = bytes.toString();
  let [valid, stray] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0xfffd) stray++;
    else if (code > 0x7f) valid++;
  }
  return valid >= 4 * stray;
}

/** Western text has an accent here and there. Other scripts are outside ASCII for whole words. */
function isOtherScript(bytes: Buffer): boolean {
  let [high, following] = [0, 0];
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] < 0x80) continue;
    high++;
    if (bytes[at - 1] >= 0x80) following++;
  }
  return following > high / 3;
}

/** For text that is not UTF-8 and does not say what it is. */
export function guessEncoding(bytes: Buffer): { encoding: string; warning: string } {
  if (isMostlyUtf8(bytes)) {
    return { encoding: 'utf-8', warning: 'It is UTF-8 with some stray bytes, which were read as U+FFFD.' };
  }
  const encoding = isKorean(bytes) ? 'CP949' : 'Windows-1252';
  const advice =
    encoding !== 'CP949' && isOtherScript(bytes)
      ? "Its text seems to be in another script, and so garbled. Give the encoding option, such as { encoding: 'windows-1251' } for Cyrillic, 'gb18030' or 'big5' for Chinese, or 'shift_jis' for Japanese."
      : "If text looks wrong, give the encoding option, such as { encoding: 'windows-1250' }.";
  return { encoding, warning: `It is not UTF-8, so it was read as ${encoding}. ${advice}` };
}
