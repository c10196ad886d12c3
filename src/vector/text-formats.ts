import { flatNames, flatRows } from './flat-cells.js';
import type { GeoFrame } from './frame.js';
import { geometryAt } from './rows.js';
import { type Field, rowFields } from './table.js';
import { jsonText, toScalar } from './values.js';

const valueAt = ({ column, rows }: Field, place: number): unknown => column.values[rows[place]];

function cellJson(value: unknown): string {
  const isNested = typeof value === 'object' && !(value instanceof Uint8Array);
  return isNested ? jsonText(value) : JSON.stringify(toScalar(value) ?? null);
}

/** Writes `"name":value` for the fields at a place. Unless `withAbsent`, only those that the row has. */
function memberWriter(fields: readonly Field[], withAbsent: boolean): (place: number) => string[] {
  const keys = fields.map(({ name }) => `${JSON.stringify(name)}:`);
  return (place) => {
    const members: string[] = [];
    fields.forEach((field, at) => {
      const value = valueAt(field, place);
      if (withAbsent || value !== undefined) members.push(keys[at] + cellJson(value));
    });
    return members;
  };
}

export function encodeGeoJson({ table }: GeoFrame): string {
  const propertiesAt = memberWriter(table.fields, false);
  const features = Array.from({ length: table.length }, (_, place) => {
    const given = table.ids && toScalar(valueAt(table.ids, place));
    // RFC 7946 allows only text and numbers.
    const id = typeof given === 'boolean' ? String(given) : given;
    const start = id === undefined ? '{"type":"Feature"' : `{"type":"Feature","id":${JSON.stringify(id)}`;
    const geometry = JSON.stringify(geometryAt(table, place, true));
    return `${start},"properties":{${propertiesAt(place).join(',')}},"geometry":${geometry}}`;
  });
  return `{"type":"FeatureCollection","features":[${features.join(',')}]}`;
}

/** An array of flat rows that all have the same names, with `geometry` as GeoJSON. */
export function encodeJsonRows({ table }: GeoFrame): string {
  const membersAt = memberWriter(rowFields(table), true);
  const rows = Array.from({ length: table.length }, (_, place) => {
    const members = membersAt(place);
    if (table.shapes) members.push(`"geometry":${JSON.stringify(geometryAt(table, place, true))}`);
    return `{${members.join(',')}}`;
  });
  return `[${rows.join(',')}]`;
}

function csvCell(value: unknown): string {
  const text = String(toScalar(value) ?? '');
  // A spreadsheet would run such text as a formula. An apostrophe makes it text again.
  const isFormula =
    typeof value !== 'number' && typeof value !== 'bigint' && /^(\s*[=+\-@]|[\t\r])/.test(text);
  const safe = isFormula ? `'${text}` : text;
  // Semicolons and tabs are quoted too, as some spreadsheets would start a cell after them.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** RFC 4180, with the geometry as WKT in the last column. */
export function encodeCsv({ table }: GeoFrame): string {
  if (table.isSchemaless) return '';
  // A lone empty cell is quoted, or its row would be a blank line.
  const line = (cells: unknown[]): string => `${cells.map(csvCell).join(',') || '""'}\r\n`;
  return line(flatNames(table)) + Array.from(flatRows(table), line).join('');
}
