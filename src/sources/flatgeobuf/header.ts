import type { Bounds } from '../../geo/bounds.js';
import type { ByteSource } from '../byte-source.js';
import { cellDecoder } from '../encodings.js';
import { damaged, FlatTable } from './flat-table.js';
import { boxAt, type Level, levelsOf, NODE_BYTES } from './tree.js';

/** Slots of the tables in the format's header.fbs. */
const HEADER = { name: 0, envelope: 1, geometryType: 2, columns: 7, count: 8, nodeSize: 9, crs: 10 };
const CRS = { org: 0, code: 1, wkt: 4, codeString: 5 };

const MAX_HEADER_BYTES = 10 * 2 ** 20;
const MAX_NAME_BYTES = 1024;

export interface Column {
  name: string;
  type: number;
}

export interface Header {
  name: string;
  /** 0 if each feature has its own. */
  geometryType: number;
  columns: Column[];
  /** 0 if it is not known. */
  count: number;
  crs: string[];
  extent: Bounds | undefined;
  nodeSize: number;
  /** From the root down. Empty if there is no index. */
  levels: Level[];
  featuresStart: number;
}

const hasMagic = (head: Buffer): boolean => /^fgb.fgb/s.test(head.toString('latin1', 0, 8));

const decode = cellDecoder(undefined);

export function columnsOf(tables: FlatTable[]): Column[] {
  if (tables.length > 2 ** 16) throw damaged('it has too many columns');
  // A column called geometry gives way to the shapes, as it does in any frame.
  const taken = new Set(['geometry']);
  return tables.map((table) => {
    const bytes = table.vector(0, 1);
    if (bytes.length > MAX_NAME_BYTES) throw damaged("a column's name is too long");
    const written = decode(bytes);
    let name = written;
    for (let suffix = 1; taken.has(name); suffix++) name = `${written}_${suffix}`;
    taken.add(name);
    return { name, type: table.uint(1, 1) };
  });
}

function crsOf(table: FlatTable | undefined): string[] {
  if (!table) return [];
  const text = (slot: number): string => table.vector(slot, 1).toString();
  const code = table.uint(CRS.code, 4) || text(CRS.codeString);
  const wkt = text(CRS.wkt).replace(/^COORDINATEMETADATA\[(.*),\s*EPOCH\[[^\]]*\]\s*\]$/s, '$1');
  // GDAL's stand-ins for a GeoPackage's missing CRS.
  if (!code && /^\w+\["Undefined (geographic |Cartesian )?SRS"/i.test(wkt)) return [];
  return [code ? `${text(CRS.org) || 'EPSG'}:${code}` : '', wkt].filter(Boolean);
}

/** A read by area might never reach the end of the file, and so not notice that it is missing. */
async function checkLastFeature(source: ByteSource, featuresStart: number): Promise<void> {
  const start = featuresStart + Number((await source.read(featuresStart - 8, 8)).readBigUInt64LE(0));
  const isWhole =
    start + 4 <= source.size && start + 4 + (await source.read(start, 4)).readUInt32LE(0) <= source.size;
  if (!isWhole) throw damaged('its last feature is missing');
}

export async function readHeader(source: ByteSource): Promise<Header> {
  const head = await source.read(0, 12);
  if (head.length === 0) throw new Error('It is empty.');
  if (!hasMagic(head)) {
    throw new Error(
      "It does not start as FlatGeobuf does. If it is another format, give it that format's extension.",
    );
  }
  if (head[3] !== 3) throw new Error(`It is version ${head[3]} of the format, and only version 3 is read.`);
  const size = head.length < 12 ? Infinity : head.readUInt32LE(8);
  if (size > MAX_HEADER_BYTES || 12 + size > source.size) throw damaged('its header is incomplete');
  const table = FlatTable.at(await source.read(12, size));

  const [count, nodeSize] = [table.uint(HEADER.count, 8), table.uint(HEADER.nodeSize, 2, 16)];
  if (count > source.size) throw damaged(`it has no room for its ${count} features`);
  if (nodeSize === 1) throw damaged('its index has a node size of 1');
  const levels = count > 0 && nodeSize > 0 ? levelsOf(count, nodeSize, 12 + size) : [];
  const featuresStart = levels.reduce((end, { nodes }) => end + nodes * NODE_BYTES, 12 + size);
  if (featuresStart > source.size) throw damaged('its index is incomplete');
  const [box] = await Promise.all([
    levels.length > 0 ? source.read(levels[0].start, NODE_BYTES) : table.vector(HEADER.envelope, 8),
    levels.length > 0 && checkLastFeature(source, featuresStart),
  ]);
  const extent = box.length >= 32 ? boxAt(box, 0) : undefined;
  return {
    name: decode(table.vector(HEADER.name, 1)),
    geometryType: table.uint(HEADER.geometryType, 1),
    columns: columnsOf(table.tables(HEADER.columns)),
    count,
    crs: crsOf(table.table(HEADER.crs)),
    extent: extent?.every(Number.isFinite) ? extent : undefined,
    nodeSize,
    levels,
    featuresStart,
  };
}
