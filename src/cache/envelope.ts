import { crc32 } from 'node:zlib';
import type { Entry } from './entry.js';

// "TFC" and the format's version; a CRC-32 of all that follows; the header's length; a JSON header; the body.
const MAGIC = Buffer.from('TFC\x01', 'latin1');
const CHECKSUM_AT = 4;
const LENGTH_AT = 8;
const HEADER_AT = 12;

export function packEntry({ body, ...fields }: Entry): Buffer {
  const header = Buffer.from(JSON.stringify(fields));
  const envelope = Buffer.concat([MAGIC, Buffer.alloc(HEADER_AT - MAGIC.length), header, body]);
  envelope.writeUInt32LE(header.length, LENGTH_AT);
  envelope.writeUInt32LE(crc32(envelope.subarray(LENGTH_AT)), CHECKSUM_AT);
  return envelope;
}

/** Undefined for bytes that are damaged or of a later version. */
export function unpackEntry(envelope: Buffer): Entry | undefined {
  if (envelope.length < HEADER_AT || !envelope.subarray(0, MAGIC.length).equals(MAGIC)) return undefined;
  if (envelope.readUInt32LE(CHECKSUM_AT) !== crc32(envelope.subarray(LENGTH_AT))) return undefined;
  const bodyAt = HEADER_AT + envelope.readUInt32LE(LENGTH_AT);
  if (bodyAt > envelope.length) return undefined;
  try {
    const fields = JSON.parse(envelope.toString('utf8', HEADER_AT, bodyAt)) as Omit<Entry, 'body'>;
    return { ...fields, body: envelope.subarray(bodyAt) };
  } catch {
    return undefined;
  }
}
