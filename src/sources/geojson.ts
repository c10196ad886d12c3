import { messageOf } from '../base/errors.js';
import { GeoFrame, type VectorInput } from '../vector/frame.js';
import { isGeoJson } from '../vector/input/records.js';
import type { ByteSource } from './byte-source.js';
import { parseExactJson } from './exact-json.js';
import { parsedFiles } from './memory.js';
import { checkTextSize, decodeText } from './text.js';
import type { VectorData, VectorFormat, VectorRequest } from './vector-format.js';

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

function toFrame(text: string, { crs }: VectorRequest): GeoFrame {
  const value = parseValues(text);
  if ((value as { type?: string }).type === 'Topology') throw new Error('It is TopoJSON.');
  const frame =
    isGeoJson(value) || Array.isArray(value) ? GeoFrame.from(value as VectorInput, { crs }) : undefined;
  if (!frame?.hasGeometry) throw new Error('It is JSON, but has no FeatureCollection, features or geometry.');
  for (const { column } of frame.table.fields) freezeNested(column.values);
  return frame;
}

async function load(source: ByteSource, request: VectorRequest): Promise<VectorData> {
  checkTextSize(source.name, source.size);
  const { text, warning } = decodeText(await source.read(0, source.size), source.name, request.encoding);
  try {
    const frame = toFrame(text, request);
    return { frame, bounds: frame.bounds, warnings: [...(warning ? [warning] : []), ...frame.warnings] };
  } catch (error) {
    throw new Error(`${source.name} cannot be read as GeoJSON. ${messageOf(error)}`, { cause: error });
  }
}

export const geoJsonFormat: VectorFormat = {
  name: 'GeoJSON',
  extensions: ['.geojson', '.json', '.geojsonl', '.geojsons', '.geojsonseq', '.ndjson', '.jsonl'],
  // Whatever byte-order mark, zeros of UTF-16 or record separator comes first.
  recognises: (head) => /^[^!-~]*[{[]/.test(head.toString('latin1')),
  read(source, request) {
    if (request.layer !== undefined) {
      throw new Error(`${source.name} is GeoJSON, which has only one layer. Leave out the layer option.`);
    }
    const part = `geojson ${JSON.stringify([request.crs, request.encoding])}`;
    // With their indexes, the columns take about twice the room of the text.
    return parsedFiles.get(
      source,
      part,
      () => load(source, request),
      () => 2 * source.size,
    );
  },
};
