import { GeoFrame } from '../../vector/frame.js';
import { withStraightEdges } from '../../vector/geometry/spherical.js';
import { readValues } from './column.js';
import type { ParquetFile } from './file.js';
import { decoding, type RowGroup } from './footer.js';

/** Native encodings nest lists as GeoJSON does. A vertex is a struct, or in early files a list. */
function nativeCoordinates(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return Number.isNaN(value[0]) ? [] : value.map(nativeCoordinates);
  const { x, y, z } = value as Record<string, number | null>;
  if (Number.isNaN(x ?? NaN) && Number.isNaN(y ?? NaN)) return [];
  return z == null ? [x, y] : [x, y, z];
}

const WKB_POINT_BYTES = 21;

/** X and y by turns, if every value is a plain point in little-endian WKB. It saves making objects of them. */
function wkbPoints(values: unknown[]): Float64Array | undefined {
  const xy = new Float64Array(2 * values.length);
  let view: DataView | undefined;
  for (let row = 0; row < values.length; row++) {
    const wkb = values[row];
    if (!(wkb instanceof Uint8Array) || wkb.length !== WKB_POINT_BYTES) return undefined;
    if (view?.buffer !== wkb.buffer) view = new DataView(wkb.buffer);
    if (wkb[0] !== 1 || view.getUint32(wkb.byteOffset + 1, true) !== 1) return undefined;
    xy[2 * row] = view.getFloat64(wkb.byteOffset + 5, true);
    xy[2 * row + 1] = view.getFloat64(wkb.byteOffset + 13, true);
    if (!Number.isFinite(xy[2 * row] + xy[2 * row + 1])) return undefined;
  }
  return xy;
}

function geometriesOf({ layout, crs }: ParquetFile, values: unknown[]): unknown[] {
  const { nativeType: type, edges } = layout.geometry!;
  const shapes = type
    ? values.map((value) => value && { type, coordinates: nativeCoordinates(value) })
    : values;
  return withStraightEdges(shapes, edges, crs.geographic);
}

/** The geometry of a row group, with those of the columns that it was found in which stay columns. */
export async function readPlaces(file: ParquetFile, group: RowGroup): Promise<GeoFrame> {
  const { source, footer, layout } = file;
  const names = layout.geometry ? [layout.geometry.name] : layout.placeColumns;
  const values = await Promise.all(names.map((name) => readValues(source, group, footer.columns.get(name)!)));
  const points = layout.geometry && wkbPoints(values[0]);
  const build = (): GeoFrame =>
    GeoFrame.fromColumns({
      length: group.rows,
      columns: layout.geometry ? [] : names.map((name, at) => [name, values[at]]),
      geometries: layout.geometry && !points ? geometriesOf(file, values[0]) : undefined,
      points,
      crs: layout.crs,
    });
  return decoding(source, build, footer.groups.length > 1 ? `In row group ${group.index}: ` : '');
}

/** What `readPlaces` would give for no rows. */
export function noPlaces({ layout }: ParquetFile): GeoFrame {
  const columns = layout.placeColumns.map((name) => [name, []] as const);
  return GeoFrame.fromColumns({ length: 0, columns, geometries: layout.geometry && [], crs: layout.crs });
}

/** Roughly, with the indexes that searching and tiling add. */
export function bytesOfPlaces({ table }: GeoFrame): number {
  const flat = table.shapes?.column.flat;
  const shapes = flat ? 1.5 * flat.xy.byteLength + 64 * flat.roles.length : 0;
  return shapes + table.length * (8 + 16 * table.fields.length);
}
