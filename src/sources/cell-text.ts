import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

/** Decodes the text of a format that prescribes UTF-8. What is not UTF-8 is taken as Windows-1252. */
export function cellDecoder(encoding: string | undefined): (bytes: Buffer) => string {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding ?? 'windows-1252');
  } catch {
    throw new Error(`There is no encoding ${JSON.stringify(encoding)}. Give one such as 'windows-1250'.`);
  }
  // Streaming avoids a shortcut of some Node versions, which reads Windows-1252 as Latin-1.
  const decode = (bytes: Buffer): string => decoder.decode(bytes, { stream: true }) + decoder.decode();
  return encoding == null ? (bytes) => (isUtf8(bytes) ? bytes.toString() : decode(bytes)) : decode;
}
