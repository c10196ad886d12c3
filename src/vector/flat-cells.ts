import { geometryAt } from './rows.js';
import { rowFields, type Table } from './table.js';
import { writeWkt } from './wkt.js';

/** The header of a table that is shown as a grid. */
export function flatNames(table: Table): string[] {
  if (table.isSchemaless) return [];
  return [...rowFields(table).map(({ name }) => name), ...(table.shapes ? ['geometry'] : [])];
}

/** The cells under that header, with the geometry as WKT. */
export function* flatRows(table: Table): Generator<unknown[]> {
  const fields = rowFields(table);
  for (let place = 0; place < table.length; place++) {
    const cells = fields.map(({ column, rows }) => column.values[rows[place]]);
    const geometry = geometryAt(table, place);
    if (table.shapes) cells.push(geometry && writeWkt(geometry));
    yield cells;
  }
}

/** For the content of an HTML or XML element. */
export function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
