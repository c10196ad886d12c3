import type { Geometry, Position } from 'geojson';
import { polygonsOf } from './rings.js';

const FILE_CODE = 9994;
const HEADER_SIZE = 100;
/** Adding 10 to one of the first four gives its type with Z, and adding 20 its type with M. */
const [POINT, LINE, POLYGON, MULTIPOINT, MULTIPATCH] = [1, 3, 5, 8, 31];
const TYPES = new Set([1, 3, 5, 8, 11, 13, 15, 18, 21, 23, 25, 28, MULTIPATCH]);
const [STRIP, FAN, INNER_RING, FIRST_RING, RING] = [0, 1, 3, 4, 5];

/** The length that a .shp or .shx gives for itself. */
function checkedLength(bytes: Buffer, extension: string): number {
  if (bytes.length >= 4 && bytes.readInt32BE(0) !== FILE_CODE) {
    throw new Error(`The ${extension} does not start as one does, so it is another format.`);
  }
  const length = bytes.length < HEADER_SIZE ? Infinity : 2 * bytes.readUInt32BE(24);
  if (length > bytes.length) throw new Error(`The ${extension} is cut short.`);
  return length;
}

/** Editors leave old records in a .shp, so where there is an index it says which ones count. */
function recordOffsets(shp: Buffer, shx: Buffer | undefined): number[] {
  const length = checkedLength(shp, '.shp');
  const offsets: number[] = [];
  if (shx) {
    const end = checkedLength(shx, '.shx');
    for (let at = HEADER_SIZE; at + 8 <= end; at += 8) offsets.push(2 * shx.readUInt32BE(at));
    return offsets;
  }
  for (let at = HEADER_SIZE; at < length; at += 8 + 2 * shp.readUInt32BE(at + 4)) {
    if (at + 12 > length) throw new Error('The .shp is cut short.');
    offsets.push(at);
  }
  return offsets;
}

function patchPolygons(parts: Position[][], kinds: number[]): Position[][][] {
  const polygons: Position[][][] = [];
  let afterFirstRing = false;
  parts.forEach((part, at) => {
    const kind = kinds[at];
    if (kind === STRIP || kind === FAN) {
      for (let last = 2; last < part.length; last++) {
        const first = part[kind === FAN ? 0 : last - 2];
        polygons.push([[first, part[last - 1], part[last], first]]);
      }
    } else if (part.length >= 3) {
      const isHole = polygons.length > 0 && (kind === INNER_RING || (kind === RING && afterFirstRing));
      if (isHole) polygons.at(-1)!.push(part);
      else polygons.push([part]);
    }
    if (kind !== RING) afterFirstRing = kind === FIRST_RING;
  });
  return polygons;
}

/** Throws a RangeError if the record does not hold what it says. */
function readShape(record: Buffer, onShortPart: () => void): Geometry | null {
  const type = record.readInt32LE(0);
  if (type === 0) return null;
  if (!TYPES.has(type)) throw new RangeError();
  const kind = type === MULTIPATCH ? type : type % 10;
  const hasZ = type === MULTIPATCH || (type > 10 && type < 20);
  if (kind === POINT) {
    const coordinates = [record.readDoubleLE(4), record.readDoubleLE(12)];
    if (hasZ) coordinates.push(record.readDoubleLE(20));
    // An empty point is written as NaN, or as the format's "no data".
    return coordinates[0] > -1e38 ? { type: 'Point', coordinates } : null;
  }

  const partCount = kind === MULTIPOINT ? 0 : record.readUInt32LE(36);
  const count = record.readUInt32LE(kind === MULTIPOINT ? 36 : 40);
  const xyStart = kind === MULTIPOINT ? 40 : 44 + partCount * (kind === MULTIPATCH ? 8 : 4);
  const zStart = xyStart + 16 * count + 16;
  if (count === 0) return null;
  if ((hasZ ? zStart + 8 * count : zStart - 16) > record.length) throw new RangeError();
  const positions: Position[] = [];
  for (let at = 0; at < count; at++) {
    const x = record.readDoubleLE(xyStart + 16 * at);
    const y = record.readDoubleLE(xyStart + 16 * at + 8);
    if (!Number.isFinite(x + y)) throw new RangeError();
    positions.push(hasZ ? [x, y, record.readDoubleLE(zStart + 8 * at)] : [x, y]);
  }
  if (kind === MULTIPOINT) return { type: 'MultiPoint', coordinates: positions };

  const integers = (start: number): number[] =>
    Array.from({ length: partCount }, (_, at) => record.readUInt32LE(start + 4 * at));
  const starts = [...integers(44), count];
  if (starts[0] !== 0 || starts.some((start, at) => start < starts[at - 1])) throw new RangeError();
  const parts = starts.slice(1).map((end, at) => positions.slice(starts[at], end));
  if (kind === MULTIPATCH) {
    return { type: 'MultiPolygon', coordinates: patchPolygons(parts, integers(44 + 4 * partCount)) };
  }
  const paths = parts.filter((part) => part.length >= (kind === POLYGON ? 3 : 2));
  if (paths.length < parts.length) onShortPart();
  if (paths.length === 0) return null;
  if (kind === LINE) {
    return paths.length === 1
      ? { type: 'LineString', coordinates: paths[0] }
      : { type: 'MultiLineString', coordinates: paths };
  }
  const polygons = polygonsOf(paths);
  return polygons.length === 1
    ? { type: 'Polygon', coordinates: polygons[0] }
    : { type: 'MultiPolygon', coordinates: polygons };
}

export function readShp(shp: Buffer, shx: Buffer | undefined, warnings: string[]): (Geometry | null)[] {
  let shortParts = 0;
  let unread = shp.length;
  const shapes = recordOffsets(shp, shx).map((offset, at) => {
    try {
      const size = 8 + 2 * shp.readUInt32BE(offset + 4);
      // Records cannot overlap, so together they fit in the file.
      unread -= size;
      if (offset < HEADER_SIZE || offset + size > shp.length || unread < 0) throw new RangeError();
      return readShape(shp.subarray(offset + 8, offset + size), () => shortParts++);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new Error(
        `Record ${at + 1} of the .shp is damaged${shx ? ", or the .shx is another file's" : ''}.`,
      );
    }
  });
  if (shortParts > 0)
    warnings.push(`Parts with too few points were dropped from ${shortParts} of its shapes.`);
  return shapes;
}
