import { readFileSync } from 'node:fs';
import { unpackValue } from '../../cache/values.js';
import { h3 } from '../../geo/h3.js';
import { binFrame } from '../../h3/bin-frame.js';
import { addCategory, addValue, CellStats, MAX_CELLS } from '../../h3/stats.js';
import type { Rect } from '../../raster/grid.js';
import { readHeader } from '../../sources/geotiff/header.js';
import { readPixels } from '../../sources/geotiff/pixels.js';
import { idOf, parentId } from '../../sources/h3/ids.js';
import { categoryRow, type StoredColumn } from '../../sources/h3/rows.js';
import { withSource } from '../../sources/open.js';
import { GeoFrame } from '../../vector/frame.js';
import { rowsUpTo, take } from '../../vector/table.js';
import { CellWriter, writeWhole } from './write-cells.js';

export interface BinTask {
  /** A raster if there is a `window`, and otherwise a file of packed frames. */
  input: string;
  window?: Rect;
  band?: number;
  value?: string;
  resolution: number;
  fileResolution: number;
  columns: StoredColumn[];
  /** The start of the paths to write. */
  part: string;
  work: string;
}

/** A file of cells, and how many of its rows lie under each parent. */
export interface Piece {
  path: string;
  parents: [cell: string, rows: number][];
}

const PART_CELLS = 250_000;
/** A polygon may give many cells, so few are taken between looks at the count. */
const SLICE_ROWS = 16;

/** The file's own pixels, since a rotated one would be resampled by `readRaster`. */
function binWindow(task: BinTask, { left, top, width, height }: Rect): Promise<CellStats> {
  const columns = new Int32Array(width * height).map((_, at) => left + (at % width));
  const rows = columns.map((_, at) => top + Math.floor(at / width));
  return withSource(task.input, async (source) => {
    const header = await readHeader(source);
    const [level] = header.levels;
    const { data, mask } = await readPixels(
      source,
      { header, level, bands: [task.band ?? 0] },
      { columns, rows },
    );
    const { crs, transform } = level.georeference;
    const [x0, a, b, y0, c, d] = transform;
    const into = new CellStats(task.resolution);
    const hasCategories = task.columns.includes('data');
    for (let at = 0; at < columns.length; at++) {
      if (mask?.[at] === 0 || !Number.isFinite(data[at])) continue;
      const [column, row] = [columns[at] + 0.5, rows[at] + 0.5];
      const [longitude, latitude] = crs.toWgs84(x0 + column * a + row * b, y0 + column * c + row * d);
      if (Number.isNaN(longitude)) continue;
      const stats = into.at(h3().latLngToCell(latitude, longitude, task.resolution));
      if (hasCategories) addCategory(stats, data[at]);
      else addValue(stats, data[at]);
    }
    return into;
  });
}

function* binFrames({ input, resolution, value }: BinTask): Generator<CellStats> {
  const fresh = () => new CellStats(resolution, PART_CELLS + MAX_CELLS);
  let into = fresh();
  for (const { table } of unpackValue(readFileSync(input)) as GeoFrame[]) {
    const places = rowsUpTo(table.length);
    for (let at = 0; at < places.length; at += SLICE_ROWS) {
      binFrame(into, new GeoFrame(take(table, places.subarray(at, at + SLICE_ROWS))), { value });
      if (into.cells.size < PART_CELLS) continue;
      yield into;
      into = fresh();
    }
  }
  yield into;
}

function writePart({ cells }: CellStats, task: BinTask, path: string): Piece {
  const writer = new CellWriter(task.columns, task.resolution);
  const parents = new Map<bigint, number>();
  for (const cell of [...cells.keys()].sort()) {
    const [hex, stats] = [idOf(cell), cells.get(cell)!];
    for (const [data, count] of stats.categories ?? []) writer.add(categoryRow(hex, data, count));
    if (!stats.categories) writer.add({ hex, data: 0, ...stats });
    const parent = parentId(hex, task.fileResolution);
    parents.set(parent, (parents.get(parent) ?? 0) + (stats.categories?.size ?? 1));
  }
  writeWhole(path, writer.finish(), task.work);
  return { path, parents: [...parents].map(([id, rows]) => [id.toString(16), rows]) };
}

/** Puts a window of pixels or a batch of rows in cells, and writes them in order. */
export async function binPart(task: BinTask): Promise<Piece[]> {
  const pieces: Piece[] = [];
  for (const stats of task.window ? [await binWindow(task, task.window)] : binFrames(task)) {
    if (stats.cells.size > 0) pieces.push(writePart(stats, task, `${task.part}-${pieces.length}.parquet`));
  }
  return pieces;
}
