import { renameSync, rmSync, writeSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { PbfWriter } from 'pbf';
import { Compression, type Entry, TileType } from 'pmtiles';
import type { Staging } from './staging.js';
import type { Tileset } from './tileset.js';

const HEADER_BYTES = 127;
/** The header and the root directory must lie within this. The tiles start right after it. */
const HEAD_BYTES = 16_384;
/** An entry that points to a leaf takes 14 bytes at most, so this many always fit. */
const MAX_LEAVES = 1000;
const MIN_LEAF_ENTRIES = 4096;
const TILE_TYPES: Record<string, TileType> = {
  pbf: TileType.Mvt,
  png: TileType.Png,
  jpg: TileType.Jpeg,
  webp: TileType.Webp,
};

function encodeDirectory(entries: Entry[]): Buffer {
  const pbf = new PbfWriter();
  pbf.writeVarint(entries.length);
  entries.forEach(({ tileId }, at) => pbf.writeVarint(tileId - (entries[at - 1]?.tileId ?? 0)));
  for (const { runLength } of entries) pbf.writeVarint(runLength);
  for (const { length } of entries) pbf.writeVarint(length);
  entries.forEach(({ offset }, at) => {
    const follows = at > 0 && offset === entries[at - 1].offset + entries[at - 1].length;
    pbf.writeVarint(follows ? 0 : offset + 1);
  });
  return gzipSync(pbf.finish());
}

/** `numbers` are the offset and length of the root, metadata, leaves and tiles, then the three counts. */
function encodeHeader(numbers: number[], { format, minzoom, maxzoom, bounds, center }: Tileset): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.write('PMTiles\x03', 'latin1');
  numbers.forEach((value, at) => header.writeBigUInt64LE(BigInt(value), 8 + 8 * at));
  const [isClustered, tileCompression] = [1, format === 'pbf' ? Compression.Gzip : Compression.None];
  header.set([isClustered, Compression.Gzip, tileCompression, TILE_TYPES[format], minzoom, maxzoom], 96);
  bounds.forEach((degrees, at) => header.writeInt32LE(Math.round(degrees * 1e7), 102 + 4 * at));
  header[118] = center[2];
  for (const at of [0, 1]) header.writeInt32LE(Math.round(center[at] * 1e7), 119 + 4 * at);
  return header;
}

function writeAt(file: number, bytes: Uint8Array, position: number): void {
  for (let at = 0; at < bytes.length;) at += writeSync(file, bytes, at, bytes.length - at, position + at);
}

/** Holds one leaf directory in memory. The others, and where each tile went, wait in the staging file. */
async function writeArchive(file: number, staging: Staging, tileset: Tileset, signal: AbortSignal) {
  staging.exec(`
    CREATE TABLE placed (digest TEXT PRIMARY KEY, offset INTEGER, length INTEGER) WITHOUT ROWID;
    CREATE TABLE leaves (offset INTEGER PRIMARY KEY, bytes BLOB);`);
  const addressed = staging.count();
  const leafEntries = Math.max(MIN_LEAF_ENTRIES, Math.ceil(addressed / MAX_LEAVES));
  const leaves: Entry[] = [];
  let entries: Entry[] = [];
  let [tileBytes, leafBytes, entryCount, contents] = [0, 0, 0, 0];

  function place(digest: string): Pick<Entry, 'offset' | 'length'> {
    const known = staging.get<Entry>('SELECT offset, length FROM placed WHERE digest = ?', [digest]);
    if (known) return known;
    const [body, offset] = [staging.body(digest), tileBytes];
    writeAt(file, body, HEAD_BYTES + offset);
    staging.run('INSERT INTO placed VALUES (?, ?, ?)', [digest, offset, body.length]);
    tileBytes += body.length;
    contents++;
    return { offset, length: body.length };
  }
  function closeLeaf(): void {
    const bytes = encodeDirectory(entries);
    staging.run('INSERT INTO leaves VALUES (?, ?)', [leafBytes, bytes]);
    leaves.push({ tileId: entries[0].tileId, offset: leafBytes, length: bytes.length, runLength: 0 });
    leafBytes += bytes.length;
    entries = [];
  }

  for await (const { position, digest } of staging.tiles(signal)) {
    const { offset, length } = place(digest);
    const last = entries.at(-1);
    if (last?.offset === offset && last.tileId + last.runLength === position) {
      last.runLength++;
      continue;
    }
    if (entries.length === leafEntries) closeLeaf();
    entries.push({ tileId: position, offset, length, runLength: 1 });
    entryCount++;
  }
  if (leaves.length > 0 || HEADER_BYTES + encodeDirectory(entries).length > HEAD_BYTES) closeLeaf();

  const root = encodeDirectory(leaves.length > 0 ? leaves : entries);
  const { bounds: _bounds, center: _center, ...described } = tileset;
  const metadata = gzipSync(JSON.stringify(described));
  const metadataAt = HEAD_BYTES + tileBytes;
  const leavesAt = metadataAt + metadata.length;
  writeAt(file, metadata, metadataAt);
  for (const { offset } of leaves) {
    const { bytes } = staging.get<{ bytes: Buffer }>('SELECT bytes FROM leaves WHERE offset = ?', [offset])!;
    writeAt(file, bytes, leavesAt + offset);
  }
  const sections = [
    HEADER_BYTES,
    root.length,
    metadataAt,
    metadata.length,
    leavesAt,
    leafBytes,
    HEAD_BYTES,
    tileBytes,
  ];
  writeAt(
    file,
    Buffer.concat([encodeHeader([...sections, addressed, entryCount, contents], tileset), root]),
    0,
  );
  return leavesAt + leafBytes;
}

/** Writes a PMTiles v3 archive, and gives its size. */
export async function writePmtiles(
  staging: Staging,
  tileset: Tileset,
  path: string,
  signal: AbortSignal,
): Promise<number> {
  const draft = `${path}.tilefn-new`;
  rmSync(draft, { force: true });
  const file = await open(draft, 'wx');
  try {
    const bytes = await writeArchive(file.fd, staging, tileset, signal);
    await file.sync();
    signal.throwIfAborted();
    renameSync(draft, path);
    return bytes;
  } finally {
    await file.close();
    rmSync(draft, { force: true });
  }
}
