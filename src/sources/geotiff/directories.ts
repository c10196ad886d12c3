import type { ImageFileDirectory } from 'geotiff';
import { messageOf } from '../../base/errors.js';
import type { ByteSource } from '../byte-source.js';

/** Headers are read in pages, because their many small parts mostly lie together. */
const PAGE = 16 * 2 ** 10;
const MAX_DIRECTORIES = 256;
const MAX_TAG_BYTES = 256 * 2 ** 20;
/** The parser reads up to this much ahead, also at the end of the file. */
const READ_AHEAD = 4096;

/** The byte order, then the mark of TIFF or BigTIFF beside a zero. */
export const TIFF_START = /^(II[*+][^ -~]|MM[^ -~][*+])/;

/** The tags of one image of a TIFF file. */
export class Directory {
  constructor(
    private readonly parsed: ImageFileDirectory,
    readonly littleEndian: boolean,
  ) {}

  private value(tag: string | number): unknown {
    return this.parsed.getValue(tag as never);
  }

  numbers(tag: string | number): ArrayLike<number> {
    const value = this.value(tag);
    if (typeof value === 'number') return [value];
    return typeof value === 'object' && value !== null ? (value as ArrayLike<number>) : [];
  }

  number(tag: string, fallback: number): number {
    return this.numbers(tag)[0] ?? fallback;
  }

  text(tag: string): string {
    const value = this.value(tag);
    return typeof value === 'string' ? value.replaceAll('\0', '') : '';
  }

  geoKeys(): Record<string, unknown> {
    return this.parsed.parseGeoKeyDirectory() ?? {};
  }
}

export function damaged(name: string, why: string): Error {
  return new Error(`${name} is truncated or damaged: ${why}. Copy or download it again.`);
}

function pagedReader(source: ByteSource): (offset: number, length: number) => Promise<Buffer> {
  const pages = new Map<number, Buffer>();
  return async (offset, length) => {
    if (length > PAGE) return source.read(offset, length);
    const first = Math.floor(offset / PAGE);
    const parts: Buffer[] = [];
    for (let page = first; page * PAGE < Math.min(offset + length, source.size); page++) {
      if (!pages.has(page)) pages.set(page, await source.read(page * PAGE, PAGE));
      parts.push(pages.get(page)!);
    }
    return Buffer.concat(parts).subarray(offset - first * PAGE, offset - first * PAGE + length);
  };
}

/** The images of a TIFF file, in their order. */
export async function readDirectories(source: ByteSource): Promise<Directory[]> {
  const read = pagedReader(source);
  if (!TIFF_START.test((await read(0, 4)).toString('latin1'))) {
    const why = source.size === 0 ? 'it is empty' : 'it does not start as a TIFF file does';
    throw new Error(
      `${source.name} is not a GeoTIFF: ${why}. Convert other formats with gdal_translate -of COG.`,
    );
  }
  let readFailure: unknown;
  const fetchOne = async ({ offset, length }: { offset: number; length: number }): Promise<ArrayBuffer> => {
    if (offset >= source.size || length > Math.min(MAX_TAG_BYTES, source.size - offset + READ_AHEAD)) {
      throw new RangeError('it points past the end of the file');
    }
    const bytes = await read(offset, length).catch((error: unknown) => Promise.reject((readFailure = error)));
    return new Uint8Array(bytes).buffer;
  };
  const { GeoTIFF } = await import('geotiff');
  try {
    const fetch = (slices: { offset: number; length: number }[]) => Promise.all(slices.map(fetchOne));
    const { parser, firstIFDOffset, littleEndian } = await GeoTIFF.fromSource({ fetch } as never);
    // Deferred tags are read as little-endian whatever the file is, and allocated before they are checked.
    parser.eager = true;
    const found = new Map<number, Directory>();
    for (let at = firstIFDOffset; at !== 0 && !found.has(at) && found.size < MAX_DIRECTORIES;) {
      const parsed = await parser.parseFileDirectoryAt(at);
      found.set(at, new Directory(parsed, littleEndian));
      at = parsed.nextIFDByteOffset;
    }
    if (found.size === 0) throw new RangeError('it lists no image');
    return [...found.values()];
  } catch (error) {
    throw readFailure ?? damaged(source.name, `its header cannot be read (${messageOf(error)})`);
  }
}
