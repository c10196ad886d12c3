import { messageOf } from '../base/errors.js';
import { GeoFrame, type VectorInput } from '../vector/frame.js';
import { isGeoJson } from '../vector/input/records.js';
import type { ByteSource } from './byte-source.js';
import { parseExactJson } from './exact-json.js';
import { parsedFiles } from './memory.js';
import { checkTextSize, type DecodedText, decodeText } from './text.js';
import { isTopology, topologyLayer } from './topojson.js';
import {
  chooseLayer,
  refuseLayer,
  type VectorData,
  type VectorReader,
  type VectorRequest,
} from './vector-reader.js';

/** Starts each record of a GeoJSON text sequence (RFC 8142). */
const RECORD_SEPARATOR = '\x1e';

function parse(text: string, where = ''): unknown {
  try {
    return parseExactJson(text);
  } catch (error) {
    throw new Error(`It is cut short or is not valid JSON${where}: ${messageOf(error)}.`);
  }
}

function isJson(text: string): boolean {
  try {
    return parseExactJson(text) !== undefined;
  } catch {
    return false;
  }
}

/** The one JSON value of a file, or an array of its values if it has one for each line or record. */
function parseValues(whole: string): unknown {
  const text = whole.trim();
  if (text === '') throw new Error('It is empty.');
  const isSequence = text.startsWith(RECORD_SEPARATOR);
  if (!isSequence && text[0] !== '{' && text[0] !== '[') {
    const start = JSON.stringify(text.slice(0, 24).replace(/[^ -~]/g, '.'));
    throw new Error(`It starts with ${start}, so it is another format. Give it that format's extension.`);
  }
  const lineEnd = text.indexOf('\n');
  if (!isSequence && (lineEnd < 0 || !isJson(text.slice(0, lineEnd)))) return parse(text);
  const records = isSequence ? text.split(RECORD_SEPARATOR) : whole.split('\n');
  return records.flatMap((record, at) =>
    record.trim() === '' ? [] : [parse(record, isSequence ? ` in record ${at}` : ` on line ${at + 1}`)],
  );
}

/** Every call shares these values, so changing one must fail rather than alter later tiles. */
function freezeNested(values: ArrayLike<unknown>): void {
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (typeof value === 'object' && value !== null) freezeNested(Object.values(Object.freeze(value)));
  }
}

function toFrame(value: unknown, { crs }: VectorRequest): GeoFrame {
  const frame =
    isGeoJson(value) || Array.isArray(value) ? GeoFrame.from(value as VectorInput, { crs }) : undefined;
  if (!frame?.hasGeometry) throw new Error('It is JSON, but has no FeatureCollection, features or geometry.');
  for (const { column } of frame.table.fields) freezeNested(column.values);
  return frame;
}

function readAs<T>(format: string, source: ByteSource, step: () => T, advice?: string): T {
  try {
    return step();
  } catch (error) {
    const reason = advice ? `${messageOf(error)} ${advice}` : messageOf(error);
    throw new Error(`${source.name} cannot be read as ${format}. ${reason}`, { cause: error });
  }
}

async function readText(source: ByteSource, encoding?: string): Promise<DecodedText> {
  checkTextSize(source.name, source.size);
  return decodeText(await source.read(0, source.size), source.name, encoding);
}

const formatNameOf = (text: string): string => (text.includes('"Topology"') ? 'TopoJSON' : 'GeoJSON');

async function load(source: ByteSource, request: VectorRequest): Promise<VectorData> {
  const { text, warning } = await readText(source, request.encoding);
  const value = readAs(formatNameOf(text), source, () => parseValues(text), warning);
  let frame: GeoFrame;
  if (isTopology(value)) {
    const layer = chooseLayer(source.name, Object.keys(value.objects ?? {}), request.layer);
    frame = readAs('TopoJSON', source, () => toFrame(topologyLayer(value, layer), request));
  } else {
    refuseLayer(source.name, 'GeoJSON', request.layer);
    frame = readAs('GeoJSON', source, () => toFrame(value, request));
  }
  return { frame, bounds: frame.bounds, warnings: [...(warning ? [warning] : []), ...frame.warnings] };
}

async function listLayers(source: ByteSource): Promise<string[]> {
  const { text } = await readText(source);
  if (formatNameOf(text) !== 'TopoJSON') return [];
  const value = readAs('TopoJSON', source, () => parseValues(text));
  return isTopology(value) ? Object.keys(value.objects ?? {}) : [];
}

/** GeoJSON and TopoJSON. Both are often named `.json`, so one reader tells them apart. */
export const jsonReader: VectorReader = {
  layers: (source) =>
    parsedFiles.get(
      source,
      'json layers',
      () => listLayers(source),
      () => 256,
    ),
  read(source, request) {
    const part = `json ${JSON.stringify([request.crs, request.encoding, request.layer])}`;
    // With their indexes, the columns take about twice the room of the text.
    return parsedFiles.get(
      source,
      part,
      () => load(source, request),
      () => 2 * source.size,
    );
  },
};
