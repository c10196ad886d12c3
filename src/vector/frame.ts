import type { FeatureCollection, GeoJSON, Geometry } from 'geojson';
import { doubtNoReturn } from '../base/doubts.js';
import { checkOptions } from '../base/suggest.js';
import { type AreaLike, toArea } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import type { CrsInput } from '../geo/crs/index.js';
import { cutsOf, cutTo, derived, remake } from '../geo/origin.js';
import { concatTables } from './concat.js';
import { loadGeometries } from './geometry/load.js';
import { placesTouching } from './geometry/search.js';
import { windowOn } from './geometry/touch.js';
import { type ColumnsInput, tableFromColumns } from './input/columns.js';
import { tableFrom } from './input/index.js';
import { overRows } from './missed-columns.js';
import { columnList } from './no-geometry.js';
import { byField, signOf } from './order.js';
import { featureAt, lazyRows, plainRows } from './rows.js';
import {
  fieldNamed,
  namesOf,
  rowsUpTo,
  type Table,
  take,
  takeWhere,
  valuesOf,
  withShapes,
  withValues,
} from './table.js';
import { preview } from './values.js';

/** The columns of a frame whose type is not given: any name, any value. */
// oxlint-disable-next-line typescript/no-explicit-any -- `unknown` would make users cast every cell
export type LooseRow = Record<string, any>;

/** One row: its columns, and `geometry` beside them. */
export type Row<R = LooseRow> = 'geometry' extends keyof R ? R : R & { geometry: Geometry | null };

/** A frame, GeoJSON, an Arrow table, or rows with `geometry`, longitude and latitude, or `hex`. */
export type VectorInput = GeoJSON<Geometry | null> | Iterable<object | null | undefined>;

/** The name of a column. */
type Name<R> = keyof R & string;

function eachRow<T>(method: string, table: Table, callback: (row: never, index: number) => T) {
  if (typeof callback !== 'function') {
    throw new TypeError(`${method} takes a function of a row, not ${preview(callback)}.`);
  }
  const rowAt = lazyRows(table);
  return (place: number): T => {
    const result = callback(rowAt(place) as never, place);
    if (!(result instanceof Promise)) return result;
    result.catch(() => {});
    throw new TypeError(`${method} cannot wait for an async function. Await what it needs beforehand.`);
  };
}

/** Columns and a geometry column in WGS 84. It never changes: each method gives a new frame. */
export class GeoFrame<R extends object = LooseRow> implements Iterable<Row<R>> {
  readonly #table: Table;
  #bounds: Bounds | undefined;

  /** @internal */
  constructor(table: Table) {
    if (!table?.fields) throw new TypeError('Make a frame with GeoFrame.from(input), not with new.');
    this.#table = table;
  }

  /**
   * Copies `input` into a frame. `crs` says what its coordinates are in, whatever it declares. A frame is
   * in WGS 84 already, and is returned as it is.
   */
  static from<R extends object = LooseRow>(
    input: VectorInput,
    options: { crs?: CrsInput } = {},
  ): GeoFrame<R> {
    checkOptions('GeoFrame.from', options, ['crs']);
    if (input instanceof GeoFrame) return input;
    if (Array.isArray(input) && input.some((item) => item instanceof GeoFrame)) {
      return GeoFrame.concat(input.map((item) => GeoFrame.from<R>(item ?? [], options)));
    }
    return new GeoFrame(tableFrom(input, options.crs));
  }

  /** @internal For readers. The frame takes the arrays over, so they must not change afterwards. */
  static fromColumns(input: ColumnsInput): GeoFrame {
    return new GeoFrame(tableFromColumns(input));
  }

  /** The rows of several frames, given as arguments or as one array, with the columns of any. */
  static concat<R extends object = LooseRow>(
    ...frames: (GeoFrame<R> | readonly GeoFrame<R>[])[]
  ): GeoFrame<R> {
    const parts = frames.flat().map((frame) => GeoFrame.from<R>(frame));
    const joined = new GeoFrame<R>(concatTables(parts.map((part) => part.#table)));
    return derived(joined, parts, (...wider) => GeoFrame.concat(wider));
  }

  /** The number of rows. */
  get length(): number {
    return this.#table.length;
  }

  /** The names of the columns, without the geometry. */
  get columns(): string[] {
    return namesOf(this.#table);
  }

  /** False for a plain table. */
  get hasGeometry(): boolean {
    return this.#table.shapes !== undefined;
  }

  /** @internal */
  get table(): Table {
    return this.#table;
  }

  /** @internal Undefined if no row has a vertex. */
  get bounds(): Bounds | undefined {
    const { shapes } = this.#table;
    return (this.#bounds ??= shapes?.column.boundsOf(shapes.rows));
  }

  /** @internal What went doubtfully in converting the geometry to WGS 84. */
  get warnings(): readonly string[] {
    return this.#table.shapes?.column.warnings ?? [];
  }

  /** @internal A copy of one column. A typed array stays one. */
  values(name: string): ArrayLike<unknown> {
    return valuesOf(fieldNamed(this.#table, name));
  }

  /** The rows whose shape touches `area`, with a tile's buffer. Shapes stay whole and in order. */
  within(area: AreaLike | undefined): GeoFrame<R> {
    const { bufferedBounds, tile } = toArea(area);
    if (!bufferedBounds) return this;
    const { shapes } = this.#table;
    if (!shapes) {
      const found = this.columns.length > 0 ? ` Their columns are ${columnList(this.#table)}.` : '';
      throw new Error(
        `These rows have no geometry, so they cannot be limited to an area.${found} It comes from columns called geometry, lon and lat, or hex, or those that a reader is given as geometry, or longitude and latitude.`,
      );
    }
    const places = placesTouching(shapes, windowOn(bufferedBounds, tile !== undefined));
    const cut = new GeoFrame<R>(take(this.#table, places));
    return cutTo(cut, area, async (wider, swap) => (await remake(this, swap)).within(wider), this);
  }

  /** The rows for which `keep` is true. */
  filter(keep: (row: Row<R>, index: number) => unknown): GeoFrame<R> {
    const keepsAt = eachRow('filter', this.#table, keep);
    const kept = new GeoFrame<R>(overRows(() => takeWhere(this.#table, keepsAt)));
    if (kept.length === 0 && this.length > 0) doubtNoReturn('filter or where', keep, 'no row is kept');
    return derived(kept, [this], keep.length > 1 ? 'a filter by index' : (wider) => wider.filter(keep));
  }

  /** Keeps these columns, in this order. The geometry and the features' ids always stay. */
  select<K extends Name<R>>(
    ...names: (K | readonly K[])[]
  ): GeoFrame<string extends keyof R ? R : Pick<R, K>> {
    const table = this.#table;
    const fields = [...new Set(names.flat() as string[])]
      .filter((name) => name !== 'geometry' || !table.shapes)
      .map((name) => fieldNamed(table, name))
      .filter(({ column }) => column !== table.ids?.column);
    return derived(new GeoFrame({ ...table, fields }), [this], (wider) => wider.select(...names) as never);
  }

  /** Adds or replaces a column, from a function of the row or from one value for each row. */
  withColumn<K extends string, V>(
    name: K,
    source: ((row: Row<R>, index: number) => V) | ArrayLike<V>,
  ): GeoFrame<string extends keyof R ? R : Omit<R, K> & Record<K, V>> {
    const table = this.#table;
    if (typeof name !== 'string') throw new TypeError('withColumn takes the name of the column first.');
    let values: V[];
    if (typeof source === 'function') {
      const valueAt = eachRow('withColumn', table, source);
      values = [];
      overRows(() => {
        for (let place = 0; place < table.length; place++) values.push(valueAt(place));
      });
      if (values[0] === undefined) doubtNoReturn('withColumn', source, 'the column is empty');
    } else if (typeof source === 'object' && source?.length === table.length) {
      values = Array.from(source);
    } else {
      throw new TypeError(
        `withColumn("${name}") takes a function of a row, or ${table.length} values, not ${preview(source)}.`,
      );
    }
    if (name === 'geometry') {
      return derived(new GeoFrame(withShapes(table, loadGeometries(values))), [this], 'a change of geometry');
    }
    const isByRow = typeof source === 'function' && source.length < 2;
    return derived(
      new GeoFrame(withValues(table, name, values)),
      [this],
      isByRow ? (wider) => wider.withColumn(name, source) as never : 'a column by index',
    );
  }

  /** A stable sort, by a comparator or by a column. Later rows are drawn on top. */
  sort(by: Name<R> | ((a: Row<R>, b: Row<R>) => number), direction: 'asc' | 'desc' = 'asc'): GeoFrame<R> {
    const table = this.#table;
    const sign = signOf(direction);
    const places = Array.from(rowsUpTo(table.length));
    if (typeof by === 'function') {
      const rows = places.map(lazyRows(table)) as Row<R>[];
      overRows(() => places.sort((a, b) => sign * by(rows[a], rows[b])));
      doubtNoReturn('sort', by, 'the order stays');
    } else {
      places.sort(byField(fieldNamed(table, by), sign));
    }
    const sorted = new GeoFrame<R>(take(table, new Uint32Array(places)));
    return derived(sorted, [this], (wider) => wider.sort(by, direction));
  }

  /** The first `count` rows. */
  head(count: number): GeoFrame<R> {
    if (typeof count !== 'number' || !(count >= 0)) {
      throw new TypeError(`head takes a number of rows, 0 or more, not ${preview(count)}.`);
    }
    if (count >= this.length && !cutsOf(this)?.length) return this;
    const first = take(this.#table, rowsUpTo(Math.min(this.length, Math.floor(count))));
    return derived(new GeoFrame<R>(first), [this], 'head()');
  }

  /** The rows as plain objects, which are yours to change. */
  toRows(): Row<R>[] {
    return [...this];
  }

  /** A FeatureCollection with rings wound as in RFC 7946, which is yours to change. */
  toGeoJSON(): FeatureCollection<Geometry | null> {
    const features = Array.from({ length: this.length }, (_, place) => featureAt(this.#table, place));
    return { type: 'FeatureCollection', features };
  }

  /** @internal For a frame inside a JSON result. */
  toJSON(): unknown {
    return this.hasGeometry ? this.toGeoJSON() : this.toRows();
  }

  /** Goes through the rows, as plain objects. */
  [Symbol.iterator](): Iterator<Row<R>> {
    return plainRows(this.#table) as Iterator<Row<R>>;
  }

  /** @internal For `console.log`. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `GeoFrame(${this.length} rows: ${[...this.columns, ...(this.hasGeometry ? ['geometry'] : [])].join(', ')})`;
  }
}
