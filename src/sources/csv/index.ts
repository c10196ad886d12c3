import { messageOf } from '../../base/errors.js';
import { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import { checkTextSize, decodeText } from '../text.js';
import { refuseLayer, type VectorData, type VectorRequest } from '../vector-reader.js';
import { namesGeometry, takeGeometry } from './geometry.js';
import { readTextTable, type TextTable } from './layout.js';
import { inferTypes } from './types.js';

/** Binary data, HTML, XML or JSON. Almost anything would pass for a table of one column. */
const OTHER_FORMAT = /\0|^\s*(<[!?a-z]|\{\s*"|\[\s*[{[])/i;

export function refuseOtherFormat(text: string): void {
  const nul = text.indexOf('\0');
  const line = nul < 0 ? 0 : text.slice(0, nul).split(/\r\n?|\n/).length;
  if (line > 1) {
    throw new Error(
      `Line ${line} has a NUL character, so it is damaged or is another format. If it is CSV, remove those characters.`,
    );
  }
  if (OTHER_FORMAT.test(text)) {
    const start = JSON.stringify(text.slice(0, 24).replace(/[^ -~]/g, '.'));
    throw new Error(
      `It is damaged or is another format: it starts with ${start}. Save it as CSV, or give it that format's extension.`,
    );
  }
}

export function frameOfTable(
  table: TextTable,
  geometry: ReturnType<typeof takeGeometry>,
  crs: VectorRequest['crs'],
  warnings: string[],
  samples = table.columns,
): GeoFrame {
  const columns = inferTypes(table.columns, table.delimiter, warnings, samples);
  for (const [name, cells] of table.columns) {
    // An H3 cell may be all digits, or look like a number with an exponent.
    const isCells =
      name.toLowerCase() === 'hex' && samples.get(name)!.some((cell) => /^8[\da-f]{14}$/i.test(cell));
    if (isCells)
      columns.set(
        name,
        cells.map((cell) => cell || null),
      );
  }
  return GeoFrame.fromColumns({ length: table.lines.length, columns, ...geometry, crs });
}

async function load(source: ByteSource, request: VectorRequest): Promise<VectorData> {
  checkTextSize(source.name, source.size);
  const { text, warning } = decodeText(await source.read(0, source.size), source.name, request.encoding);
  const warnings = warning ? [warning] : [];
  try {
    refuseOtherFormat(text);
    const table = readTextTable(text);
    const frame = frameOfTable(
      table,
      takeGeometry(table, request.crs, warnings, request.place),
      request.crs,
      warnings,
    );
    return { frame, isPlaced: true, bounds: frame.bounds, warnings: [...warnings, ...frame.warnings] };
  } catch (error) {
    throw new Error(`${source.name} cannot be read as CSV. ${messageOf(error)}`, { cause: error });
  }
}

/** Text has no signature, but a header that names geometry is as good as one. */
export function hasGeometryHeader(head: string): boolean {
  const [header] = head
    .replaceAll('\0', '')
    .replace(/^[^ -~]+/, '')
    .split(/[\r\n]/);
  return !OTHER_FORMAT.test(header) && /^[^{[]/.test(header) && namesGeometry(header.split(/[,;\t|]/));
}

export function readCsv(source: ByteSource, request: VectorRequest): Promise<VectorData> {
  refuseLayer(source.name, 'CSV', request.layer);
  const part = `csv ${JSON.stringify([request.crs, request.encoding, request.place])}`;
  return parsedFiles.get(
    source,
    part,
    () => load(source, request),
    () => 4 * source.size,
  );
}
