import { GeometryBuilder } from './geometry/builder.js';
import { type Field, makeTable, type Table } from './table.js';

function append(target: unknown[], start: number, { column, rows }: Field): void {
  for (let place = 0; place < rows.length; place++) {
    const value = column.values[rows[place]];
    if (value !== undefined) target[start + place] = value;
  }
}

/** The rows of all the tables, with the columns of any. */
export function concatTables(all: readonly Table[]): Table {
  const tables = all.filter((table) => !table.isSchemaless);
  if (tables.length === 1) return tables[0];
  const columns = new Map<string, unknown[]>();
  let ids: unknown[] | undefined;
  let length = 0;
  for (const table of tables) {
    for (const field of table.fields) {
      if (!columns.has(field.name)) columns.set(field.name, []);
      append(columns.get(field.name)!, length, field);
    }
    if (table.ids) append((ids ??= []), length, table.ids);
    length += table.length;
  }
  if (tables.length > 0 && tables.every((table) => !table.shapes)) {
    return makeTable(length, columns, undefined, ids);
  }

  // Parts of one frame go on sharing its geometry, and so its indexes.
  const column = tables[0]?.shapes?.column;
  if (column && tables.every(({ shapes }) => shapes?.column === column)) {
    const rows = new Uint32Array(tables.flatMap(({ shapes }) => Array.from(shapes!.rows)));
    return { ...makeTable(length, columns, undefined, ids), shapes: { column, rows, isWhole: false } };
  }
  const builder = new GeometryBuilder();
  for (const table of tables) {
    if (table.shapes) builder.copyRows(table.shapes.column, table.shapes.rows);
    else for (let row = 0; row < table.length; row++) builder.endRow(0);
  }
  return makeTable(length, columns, builder.finish(), ids);
}
