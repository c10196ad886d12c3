import { isUtf8 } from 'node:buffer';
import { type Decode, decoderFor, findDecoder, guessEncoding } from '../encodings.js';

/** The language bytes of each code page. 0x57 is left out: it means whatever the writer's system used. */
const LANGUAGE_BYTES: Record<string, number[]> = {
  cp437: [1, 9, 11, 13, 15, 17, 21, 24, 25, 27],
  cp737: [106],
  cp850: [2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55],
  cp852: [31, 34, 35, 64, 100, 135],
  cp857: [107, 136],
  cp860: [36],
  cp861: [103],
  cp863: [28, 108],
  cp865: [8, 23, 102],
  cp866: [38, 101],
  cp874: [80, 124],
  cp932: [19, 123],
  cp936: [77, 122],
  cp949: [78, 121],
  cp950: [79, 120],
  cp1250: [200],
  cp1251: [201],
  cp1252: [3, 88, 89],
  cp1253: [203],
  cp1254: [202],
  cp1255: [125],
  cp1256: [126],
  cp1257: [204],
  macintosh: [4],
  maccyrillic: [150],
  maccenteuro: [151],
};

export interface EncodingClues {
  option: string | undefined;
  /** The text of the .cpg or .cst. */
  declared: string | undefined;
}

/** `texts` are the values that are not ASCII, with a character for each byte. */
export function dbfDecoder(
  texts: string[],
  languageByte: number,
  { option, declared }: EncodingClues,
  warnings: string[],
): Decode {
  if (option !== undefined) return decoderFor(option);
  if (texts.length === 0) return decoderFor('utf-8');
  const sample = Buffer.from(texts.join('\n'), 'latin1');
  const decode = declared ? findDecoder(declared) : undefined;
  const damaged = (by: Decode): number =>
    texts.filter((text) => /\ufffd[^\ufffd]/.test(by(Buffer.from(text, 'latin1')))).length;
  if (decode && damaged(decode) <= texts.length / 10) return decode;
  if (declared) {
    const fault = decode ? 'does not fit its text' : 'is not known';
    warnings.push(`The encoding that it declares, ${JSON.stringify(declared.slice(0, 40))}, ${fault}.`);
  }
  // Many writers leave the language byte at its default, and other text is hardly ever valid UTF-8.
  const whole = texts.filter((text) => isUtf8(Buffer.from(text, 'latin1'))).length;
  if (whole > texts.length / 2 && damaged(decoderFor('utf-8')) === 0) return decoderFor('utf-8');
  const page = Object.keys(LANGUAGE_BYTES).find((name) => LANGUAGE_BYTES[name].includes(languageByte));
  if (page) return decoderFor(page);
  const guess = guessEncoding(sample);
  warnings.push(guess.warning);
  return decoderFor(guess.encoding);
}
