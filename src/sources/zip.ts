import { isUtf8 } from 'node:buffer';
import { crc32, inflateRawSync } from 'node:zlib';
import type { ByteSource } from './byte-source.js';
import { decoderFor } from './encodings.js';

export interface ZipEntry {
  path: string;
  isEncrypted: boolean;
  method: number;
  checksum: number;
  size: number;
  packedSize: number;
  offset: number;
}

const [STORED, DEFLATE] = [0, 8];
const END_MARK = Buffer.from('PK\x05\x06', 'latin1');
const END_SIZE = 22;
/** The end record, the longest comment after it, and the ZIP64 locator before it. */
const TAIL_SIZE = END_SIZE + 0xffff + 20;
const MAX_ENTRY_SIZE = 2 ** 31 - 1;

const damaged = (): Error => new Error('The zip is cut short or damaged, or is another format.');
const uint64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

async function readExactly(source: ByteSource, offset: number, length: number): Promise<Buffer> {
  if (offset + length > source.size) throw damaged();
  return source.read(offset, length);
}

async function readDirectory(source: ByteSource): Promise<Buffer> {
  const tail = await source.read(Math.max(0, source.size - TAIL_SIZE), Math.min(TAIL_SIZE, source.size));
  const end = tail.lastIndexOf(END_MARK);
  if (end < 0 || end + END_SIZE > tail.length) throw damaged();
  if (end < 20 || tail.readUInt32LE(end - 20) !== 0x07064b50) {
    return readExactly(source, tail.readUInt32LE(end + 16), tail.readUInt32LE(end + 12));
  }
  const end64 = await readExactly(source, uint64(tail, end - 12), 56);
  return readExactly(source, uint64(end64, 48), uint64(end64, 40));
}

/** ZIP64 moves the numbers that do not fit into an extra field. */
function widen(entry: ZipEntry, extra: Buffer): ZipEntry {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    let next = at + 4;
    for (const key of ['size', 'packedSize', 'offset'] as const) {
      if (entry[key] !== 0xffffffff) continue;
      if (next + 8 > extra.length) throw damaged();
      entry[key] = uint64(extra, next);
      next += 8;
    }
  }
  return entry;
}

export async function zipEntries(source: ByteSource): Promise<ZipEntry[]> {
  const directory = await readDirectory(source);
  const entries: ZipEntry[] = [];
  for (let at = 0; at < directory.length;) {
    if (at + 46 > directory.length || directory.readUInt32LE(at) !== 0x02014b50) throw damaged();
    const nameEnd = at + 46 + directory.readUInt16LE(at + 28);
    const extraEnd = nameEnd + directory.readUInt16LE(at + 30);
    const next = extraEnd + directory.readUInt16LE(at + 32);
    if (next > directory.length) throw damaged();
    const name = directory.subarray(at + 46, nameEnd);
    const entry = {
      path: decoderFor(isUtf8(name) ? 'utf-8' : 'cp437')(name).replaceAll('\\', '/'),
      isEncrypted: (directory[at + 8] & 1) === 1,
      method: directory.readUInt16LE(at + 10),
      checksum: directory.readUInt32LE(at + 16),
      packedSize: directory.readUInt32LE(at + 20),
      size: directory.readUInt32LE(at + 24),
      offset: directory.readUInt32LE(at + 42),
    };
    entries.push(widen(entry, directory.subarray(nameEnd, extraEnd)));
    at = next;
  }
  return entries;
}

/** Unlike fflate, this verifies the checksum, and does not allocate whatever size the entry claims. */
export async function unzipEntry(source: ByteSource, entry: ZipEntry): Promise<Buffer> {
  const { path, method, size, offset } = entry;
  if (entry.isEncrypted) throw new Error(`${path} has a password. Unzip it first.`);
  if (method !== STORED && method !== DEFLATE) {
    throw new Error(`${path} is compressed with method ${method}, not Deflate. Unzip it first.`);
  }
  if (size > MAX_ENTRY_SIZE) throw new Error(`${path} unpacks to over 2 GB. Split it into smaller files.`);
  const header = await readExactly(source, offset, 30);
  const start = offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  let bytes = await readExactly(source, start, entry.packedSize);
  try {
    if (method === DEFLATE) bytes = inflateRawSync(bytes, { maxOutputLength: Math.max(1, size) });
  } catch {
    throw damaged();
  }
  if (bytes.length !== size || crc32(bytes) !== entry.checksum) throw damaged();
  return bytes;
}
