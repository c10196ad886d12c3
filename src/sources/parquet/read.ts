import { GeoFrame } from '../../vector/frame.js';
import { makeTable, take, withShapes } from '../../vector/table.js';
import { applyConditions } from '../../vector/where.js';
import type { ByteSource } from '../byte-source.js';
import { decodedBlocks, parsedFiles } from '../memory.js';
import { refuseLayer, type VectorData, type VectorRequest } from '../vector-reader.js';
import { freezeCells } from './cells.js';
import { readValues } from './column.js';
import { groupsFor, openParquet, type ParquetFile } from './file.js';
import type { RowGroup } from './footer.js';
import type { Layout } from './layout.js';
import { bytesOfPlaces, noPlaces, readPlaces } from './places.js';

/** A file within both limits is decoded whole. Bytes are counted before compression. */
const SMALL = { bytes: 8 * 2 ** 20, rows: 50_000 };
/** Row groups are read side by side until they reach one of these. */
const BATCH = { bytes: 32 * 2 ** 20, rows: 200_000 };

interface Cells {
  values: unknown[];
  bytes: number;
}

async function readCells({ source, footer }: ParquetFile, group: RowGroup, name: string): Promise<Cells> {
  const values = await readValues(source, group, footer.columns.get(name)!);
  return { values, bytes: freezeCells(values) };
}

function* batchesOf(groups: readonly RowGroup[], limit: typeof BATCH): Generator<RowGroup[]> {
  for (let at = 0; at < groups.length;) {
    const first = at;
    for (let bytes = 0, rows = 0; at < groups.length; at++) {
      [bytes, rows] = [bytes + groups[at].bytes, rows + groups[at].rows];
      if (at > first && (bytes > limit.bytes || rows > limit.rows)) break;
    }
    yield groups.slice(first, at);
  }
}

/** `places` with the columns `names` in that order, but for one that has become its geometry. */
function joined(
  file: ParquetFile,
  places: GeoFrame,
  names: string[],
  valuesOf: (name: string) => unknown[],
): GeoFrame {
  const { length, fields, shapes } = places.table;
  const columns = names.flatMap((name): [string, ArrayLike<unknown>][] => {
    if (!file.layout.placeColumns.includes(name)) return [[name, valuesOf(name)]];
    return fields.filter((field) => field.name === name).map(({ column }) => [name, column.values]);
  });
  const table = { ...makeTable(length, columns), isSchemaless: false };
  return new GeoFrame(shapes ? withShapes(table, shapes.column, shapes.rows) : table);
}

const noRows = (file: ParquetFile, names: string[]): GeoFrame =>
  joined(file, noPlaces(file), names, () => []);

async function cellsByName(file: ParquetFile, names: string[], read: (name: string) => Promise<Cells>) {
  const others = names.filter((name) => !file.layout.placeColumns.includes(name));
  return new Map(await Promise.all(others.map(async (name) => [name, await read(name)] as const)));
}

export async function readWhole(file: ParquetFile, names: string[]): Promise<VectorData & { bytes: number }> {
  const parts: GeoFrame[] = [];
  let bytes = 0;
  async function readGroup(group: RowGroup): Promise<GeoFrame> {
    const [places, cells] = await Promise.all([
      readPlaces(file, group),
      cellsByName(file, names, (name) => readCells(file, group, name)),
    ]);
    bytes += [...cells.values()].reduce((sum, column) => sum + column.bytes, bytesOfPlaces(places));
    return joined(file, places, names, (name) => cells.get(name)!.values);
  }
  for (const batch of batchesOf(file.footer.groups, BATCH))
    parts.push(...(await Promise.all(batch.map(readGroup))));
  const frame = parts.length > 0 ? GeoFrame.concat(parts) : noRows(file, names);

  const warnings = new Set([...file.layout.warnings, ...frame.warnings]);
  const types = file.layout.geometry ? undefined : frame.table.shapes?.column.flat.types;
  const unplaced = types?.reduce((count, type) => count + Number(type === 0), 0);
  if (unplaced)
    warnings.add(`${unplaced} of ${frame.length} rows have no coordinates, so they are not drawn.`);
  return { frame, bounds: frame.bounds, warnings: [...warnings], bytes };
}

/** The rows of one group that are asked for. Its other columns are read only if a shape is in the area. */
async function readMatching(file: ParquetFile, group: RowGroup, names: string[], request: VectorRequest) {
  const { source, key } = file;
  const places = await decodedBlocks.get(
    source,
    `${key} ${group.index}`,
    () => readPlaces(file, group),
    bytesOfPlaces,
  );
  const inside = places.within(request.area).table;
  if (inside.length === 0) return undefined;
  const cells = await cellsByName(file, names, (name) =>
    decodedBlocks.get(
      source,
      `parquet cells ${group.index} ${name}`,
      () => readCells(file, group, name),
      ({ bytes }) => bytes,
    ),
  );
  const frame = joined(file, places, names, (name) => cells.get(name)!.values);
  const narrowed = inside.shapes ? new GeoFrame(take(frame.table, inside.shapes.rows)) : frame;
  return applyConditions(narrowed, request.conditions);
}

/** The rows that match, from the row groups that may hold any. */
export async function readPart(
  file: ParquetFile,
  names: string[],
  request: VectorRequest,
): Promise<GeoFrame> {
  const empty = noRows(file, names);
  const parts: GeoFrame[] = [];
  const batches = [...batchesOf(groupsFor(file, request), BATCH)];
  for (const batch of batches) {
    const read = await Promise.all(batch.map((group) => readMatching(file, group, names, request)));
    const found = read.filter((frame): frame is GeoFrame => Boolean(frame?.length));
    // Joining copies the rows, which lets go of the groups that they were in.
    if (batches.length > 1 && found.length > 0) parts.push(GeoFrame.concat([empty, ...found]));
    else parts.push(...found);
  }
  return parts.length > 0 ? GeoFrame.concat(parts) : empty;
}

/** The columns that a frame gets. Each row's box is left out unless it is asked for. */
export const columnsOf = ({ footer, layout }: ParquetFile, asked: readonly string[] = []): string[] =>
  [...footer.columns.keys()].filter(
    (name) => name !== layout.geometry?.name && (name !== layout.covering || asked.includes(name)),
  );

const warned = new WeakSet<Layout>();

export async function readParquet(source: ByteSource, request: VectorRequest): Promise<VectorData> {
  refuseLayer(source.name, 'Parquet', request.layer);
  const file = await openParquet(source, request.crs);
  const { footer, layout } = file;
  const asked = [...(request.columns ?? []), ...request.conditions.map(({ column }) => column)];
  const all = columnsOf(file, asked);
  const total = (size: 'rows' | 'bytes'): number =>
    footer.groups.reduce((sum, group) => sum + group[size], 0);
  const isSmall = total('rows') <= SMALL.rows && total('bytes') <= SMALL.bytes;
  // Given every column, the caller can say which one a wrong name was meant to be.
  const isKnown = (name: string): boolean => all.includes(name) || name === 'geometry';
  const names =
    isSmall || !request.columns || !asked.every(isKnown) ? all : all.filter((name) => asked.includes(name));

  if (isSmall || (!request.area.bufferedBounds && request.conditions.length === 0)) {
    const part = `${file.key} whole ${JSON.stringify(names)}`;
    return parsedFiles.get(
      source,
      part,
      () => readWhole(file, names),
      ({ bytes }) => bytes,
    );
  }
  const frame = await readPart(file, names, request);
  const warnings = warned.has(layout) ? [] : layout.warnings;
  warned.add(layout);
  return { frame, bounds: file.bounds, warnings };
}
