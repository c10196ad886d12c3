import type { Feature, Geometry } from 'geojson';
import { LRUCache } from 'lru-cache';
import { missedColumns } from './missed-columns.js';
import { type Field, rowFields, type Shapes, type Table } from './table.js';

type Cells = Record<string, unknown>;
type RowClass = new (
  values: ArrayLike<unknown>[],
  rows: Uint32Array[],
  place: number,
  shapes?: Shapes,
) => Cells;

const rowClasses = new LRUCache<string, RowClass>({ max: 200 });

/**
 * A class for one set of columns. Its rows all have one layout and each column has its own load and
 * store, which is many times quicker than a loop over names. Names enter the code only as JSON strings.
 * Columns are declared as fields, so that no store goes looking for a setter in `missedColumns`.
 */
function compileRowClass(names: string[], hasGeometry: boolean): RowClass {
  const stores = names.map((name, at) => {
    const value = `values[${at}][rows[${at}][place]]`;
    if (name !== '__proto__') return `this[${JSON.stringify(name)}] = ${value};`;
    return `Object.defineProperty(this, '__proto__', { value: ${value}, enumerable: true });`;
  });
  const fields = names.map((name) =>
    name === 'constructor' ? "['constructor'];" : name === '__proto__' ? '' : `${JSON.stringify(name)};`,
  );
  const geometry = `get geometry() {
    return this.#geometry ??= this.#shapes.column.geometryAt(this.#shapes.rows[this.#place]);
  }`;
  const Row = new Function(`return class Row {
    #shapes; #place; #geometry;
    ${fields.join(' ')}
    constructor(values, rows, place, shapes) {
      this.#shapes = shapes;
      this.#place = place;
      ${stores.join('\n')}
    }
    ${hasGeometry ? geometry : ''}
  }`)() as RowClass;
  Object.setPrototypeOf(Row.prototype, missedColumns(names));
  return Row;
}

/** Makes the rows that callbacks get. Their `geometry` is built only if it is read. */
export function lazyRows(table: Table): (place: number) => Cells {
  const { shapes } = table;
  const fields = rowFields(table);
  const names = fields.map(({ name }) => name);
  const key = JSON.stringify([names, shapes !== undefined]);
  const Row = rowClasses.get(key) ?? compileRowClass(names, shapes !== undefined);
  rowClasses.set(key, Row);
  const values = fields.map(({ column }) => column.values);
  const rows = fields.map((field) => field.rows);
  return (place) => new Row(values, rows, place, shapes);
}

function setCell(cells: Cells, name: string, value: unknown): void {
  if (name !== '__proto__') cells[name] = value;
  else Object.defineProperty(cells, name, { value, enumerable: true, writable: true, configurable: true });
}

function cellsAt(fields: readonly Field[], place: number): Cells {
  const cells: Cells = {};
  for (const { name, column, rows } of fields) {
    const value = column.values[rows[place]];
    if (value !== undefined) setCell(cells, name, value);
  }
  return cells;
}

export function geometryAt({ shapes }: Table, place: number, rewind = false): Geometry | null {
  return shapes ? shapes.column.geometryAt(shapes.rows[place], rewind) : null;
}

/** Plain objects, so that `{ ...row }` keeps the geometry. */
export function* plainRows(table: Table): Generator<Cells> {
  const fields = rowFields(table);
  for (let place = 0; place < table.length; place++) {
    const cells = cellsAt(fields, place);
    if (table.shapes) cells.geometry = geometryAt(table, place);
    yield cells;
  }
}

export function featureAt(table: Table, place: number): Feature<Geometry | null> {
  const id = table.ids?.column.values[table.ids.rows[place]] as Feature['id'];
  const [properties, geometry] = [cellsAt(table.fields, place), geometryAt(table, place, true)];
  return id == null
    ? { type: 'Feature', properties, geometry }
    : { type: 'Feature', id, properties, geometry };
}
