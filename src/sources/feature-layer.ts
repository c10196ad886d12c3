import type { Geometry } from 'geojson';
import { messageOf } from '../base/errors.js';
import { fileArea } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import { type Crs, type CrsInput, resolveCrs } from '../geo/crs/index.js';
import { GeoFrame } from '../vector/frame.js';
import { GeometryBuilder } from '../vector/geometry/builder.js';
import type { GeometryColumn } from '../vector/geometry/column.js';
import { loadGeometries } from '../vector/geometry/load.js';
import { placesTouching } from '../vector/geometry/search.js';
import { windowOn } from '../vector/geometry/touch.js';
import { makeTable, rowsUpTo } from '../vector/table.js';
import { jsonText } from '../vector/values.js';
import { applyConditions } from '../vector/where.js';
import { extentInDegrees, isKeptWhole, isUpright, type Search, searchFor } from './by-area.js';
import type { ByteSource } from './byte-source.js';
import { parsedFiles } from './memory.js';
import type { VectorData, VectorRequest } from './vector-reader.js';

/** Some rows of a layer. Geometries are decoded only for those that meet the conditions. */
export interface Batch {
  length: number;
  /** The columns that were asked for. Their arrays may end early or have holes. */
  columns: Map<string, unknown[]>;
  ids?: unknown[];
  geometryAt(row: number): Geometry | null;
  /** The row as a user would find it, such as "Feature 12". */
  label(row: number): string;
}

/** What a format tells of one layer. It is kept between calls. */
export interface FeatureLayer {
  columns: readonly string[];
  hasGeometry: boolean;
  hasIds: boolean;
  hasIndex: boolean;
  /** What the file says its CRS is, the most trusted first. */
  declaredCrs: CrsInput[];
  /** In the file's coordinates. If `isExact`, it has to hold every row. */
  extent(isExact: boolean): Bounds | undefined;
  /** In the file's order. They may hold more rows than were asked for. */
  batches(source: ByteSource, request: VectorRequest, search?: Search): AsyncIterable<Batch>;
}

export function crsOf({ declaredCrs, hasGeometry }: FeatureLayer, given: CrsInput | undefined): Crs {
  if (given != null || !hasGeometry || declaredCrs.length === 0) return resolveCrs(given ?? 4326);
  let fault: unknown;
  for (const candidate of declaredCrs) {
    try {
      return resolveCrs(candidate);
    } catch (error) {
      fault ??= error;
    }
  }
  throw new Error(`Its CRS cannot be used, but the crs option overrules it. ${messageOf(fault)}`);
}

function matchingRows(batch: Batch, { conditions }: VectorRequest): Uint32Array {
  // The rest, on ids or unknown names, are left to readVector.
  const known = conditions.filter(({ column }) => batch.columns.has(column));
  if (known.length === 0) return rowsUpTo(batch.length);
  return applyConditions(new GeoFrame(makeTable(batch.length, batch.columns)), known).table.fields[0].rows;
}

function geometriesOf(batch: Batch, rows: Uint32Array, crs: Crs): GeometryColumn {
  const geometries = Array.from(rows, (row) => {
    try {
      return batch.geometryAt(row);
    } catch (error) {
      throw new Error(`${batch.label(row)} has a bad geometry. ${messageOf(error)}`);
    }
  });
  try {
    return loadGeometries(geometries, crs.id);
  } catch (error) {
    const rowInBatch = /^Row (\d+) \(counting from 0\)/;
    throw new Error(messageOf(error).replace(rowInBatch, (_, place) => batch.label(rows[Number(place)])));
  }
}

/** Narrows batch by batch, so that memory follows the size of the result. */
export async function collect(source: ByteSource, layer: FeatureLayer, request: VectorRequest, crs: Crs) {
  const { bufferedBounds, tile } = request.area;
  const window = bufferedBounds && windowOn(bufferedBounds, tile !== undefined);
  const search =
    window && layer.hasIndex ? searchFor(request.area, crs, layer.extent(!isUpright(crs))) : undefined;
  // Columns that are not read stay, empty, so that a misspelt name gets the same advice as ever.
  const columns = new Map(layer.columns.map((name): [string, unknown[]] => [name, []]));
  const [ids, shapes] = [[] as unknown[], new GeometryBuilder()];
  let length = 0;
  for await (const batch of layer.batches(source, request, search)) {
    let rows = matchingRows(batch, request);
    if (layer.hasGeometry) {
      const column = geometriesOf(batch, rows, crs);
      const all = rowsUpTo(rows.length);
      const places = window ? placesTouching({ column, rows: all, isWhole: true }, window) : all;
      shapes.copyRows(column, places);
      rows = places.map((place) => rows[place]);
    }
    for (const [name, values] of batch.columns) {
      const kept = columns.get(name) ?? [];
      columns.set(name, kept);
      for (let at = 0; at < rows.length; at++) kept[length + at] = values[rows[at]] ?? null;
    }
    if (batch.ids) for (const row of rows) ids.push(batch.ids[row]);
    length += rows.length;
  }
  const geometry = layer.hasGeometry ? shapes.finish() : undefined;
  return new GeoFrame(makeTable(length, columns, geometry, layer.hasIds ? ids : undefined));
}

/** An area would find nothing in such a file, where a whole read would say what is wrong. */
function checkDegrees(crs: Crs, extent: Bounds | undefined): void {
  if (!crs.isWgs84 || !extent?.some((edge, at) => Math.abs(edge) > (at % 2 ? 90.01 : 540))) return;
  throw new Error(
    `Its extent (${extent.join(', ')}) cannot be longitude and latitude in degrees. If the data is projected, name its CRS with the crs option, such as { crs: 'EPSG:27700' }.`,
  );
}

export function crsWarnings(layer: FeatureLayer, crs: Crs, given: CrsInput | undefined): string[] {
  const warnings = crs.warning ? [crs.warning] : [];
  if (layer.hasGeometry && layer.declaredCrs.length === 0 && given == null) {
    warnings.push('It names no CRS, so it is read as longitude and latitude. The crs option gives another.');
  }
  return warnings;
}

const warnedLayers = new WeakSet<FeatureLayer>();

/** Small files are read whole and kept; large ones by area. `version` also covers any sidecars. */
export async function readLayer(
  source: ByteSource,
  layer: FeatureLayer,
  request: VectorRequest,
  version = source.version,
): Promise<VectorData> {
  const crs = crsOf(layer, request.crs);
  const warnings = crsWarnings(layer, crs, request.crs);
  const isSmall = isKeptWhole(source.size, layer.hasIndex || !request.area.bufferedBounds);
  if (isSmall || !request.area.bufferedBounds || !layer.hasGeometry) {
    const asked = { ...request, area: fileArea(), ...(isSmall && { columns: undefined, conditions: [] }) };
    const load = async (): Promise<VectorData> => {
      const frame = await collect(source, layer, asked, crs);
      const extent = asked.conditions.length > 0 ? layer.extent(false) : undefined;
      return { frame, bounds: extent ? extentInDegrees(crs, extent) : frame.bounds, warnings };
    };
    if (asked.conditions.length > 0) return load();
    const part = `layer ${jsonText([asked.layer, crs.id, asked.encoding, asked.columns])}`;
    return parsedFiles.get({ location: source.location, version }, part, load, () => 3 * source.size);
  }

  const extent = layer.extent(!isUpright(crs));
  checkDegrees(crs, extent);
  const frame = await collect(source, layer, request, crs);
  if (!layer.hasIndex) {
    warnings.push('It has no spatial index, so every call reads all of it. A copy by ogr2ogr will have one.');
  }
  if (warnedLayers.has(layer)) warnings.length = 0;
  warnedLayers.add(layer);
  return { frame, bounds: extent && extentInDegrees(crs, extent), warnings };
}
