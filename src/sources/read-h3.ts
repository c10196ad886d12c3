import { type AreaLike, toArea } from '../geo/area.js';
import { type Bounds, boundsTouch, GLOBE, unionOf } from '../geo/bounds.js';
import { h3 } from '../geo/h3.js';
import { cutTo } from '../geo/origin.js';
import { cellFrame } from '../h3/metrics.js';
import { reachOf } from '../h3/reach.js';
import { checkResolution, h3Resolution } from '../h3/resolution.js';
import { addCategory, CellStats, mergeStats } from '../h3/stats.js';
import type { GeoFrame } from '../vector/frame.js';
import type { ByteSource } from './byte-source.js';
import { inFolder } from './dataset/files.js';
import { cover } from './h3/cover.js';
import { descendantRange, type IdRange, parentId, placeOfId } from './h3/ids.js';
import { fileName, type Manifest, MANIFEST_FILE, readManifest } from './h3/manifest.js';
import { rowAt } from './h3/rows.js';
import { decodedBlocks } from './memory.js';
import { findSource, sourceName, withSource } from './open.js';
import { readValues } from './parquet/column.js';
import { chunkAt, type Footer, readFooter, type RowGroup } from './parquet/footer.js';
import { checkReadOptions } from './read-options.js';
import { currentScope } from './scope.js';

/** The options of `readH3`. */
export interface ReadH3Options {
  /** The `area` of the call, or bounds in degrees. Without it, every cell is read. */
  area?: AreaLike;
  /** The default is `h3Resolution(area)`, or the data's own if that is coarser or there is no `area`. */
  resolution?: number;
}

/** How much coarser than the result the cells are by which rows are chosen. */
const COVER_DEPTH = 1;
const FILES_AT_ONCE = 16;
const GROUPS_AT_ONCE = 8;

function rangeOf(group: RowGroup): IdRange {
  const { min_value, max_value } = chunkAt(group, ['hex'])?.statistics ?? {};
  return [(min_value as bigint) ?? 0n, (max_value as bigint) ?? 2n ** 63n];
}

const overlap = (a: IdRange, b: IdRange): boolean => a[0] <= b[1] && b[0] <= a[1];

function readGroup(source: ByteSource, footer: Footer, group: RowGroup, names: readonly string[]) {
  const read = (name: string) => {
    const column = footer.columns.get(name);
    if (!column) throw new Error(`${source.name} has no column ${name}. Run tilefn ingest --h3 again.`);
    return readValues(source, group, column);
  };
  const load = async () => {
    const [ids, ...values] = await Promise.all(['hex', ...names].map(read));
    const columns = Object.fromEntries(
      names.map((name, at) => [name, new Float64Array(values[at] as number[])]),
    );
    return { ids: new BigInt64Array(ids as bigint[]), columns };
  };
  return decodedBlocks.get(source, `h3 ${group.index}`, load, () => 8 * group.rows * (names.length + 1));
}

interface Search {
  manifest: Manifest;
  /** The resolution of the rows that are read. */
  stored: number;
  bounds: Bounds;
  into: CellStats;
}

/** The row groups of a file that hold descendants of the wanted cells, and the ids of those. */
async function choose(source: ByteSource, cell: string, { stored, bounds, into }: Search) {
  const footer = await readFooter(source);
  const spans = footer.groups.map(rangeOf);
  const hasRows = (one: string): boolean => {
    const range = descendantRange(one, stored);
    return spans.some((span) => overlap(span, range));
  };
  // A cell that is coarser than the file needs all of it.
  const isWhole = parseInt(cell[1], 16) >= into.resolution;
  const cells = isWhole ? [cell] : cover(cell, bounds, into.resolution - COVER_DEPTH, hasRows);
  const ranges = cells.map((one) => descendantRange(one, stored));
  const groups = footer.groups.filter((_, at) => ranges.some((range) => overlap(spans[at], range)));
  return { source, footer, groups, ranges };
}

async function addRows(
  chosen: Awaited<ReturnType<typeof choose>>,
  { manifest, into }: Search,
): Promise<void> {
  const { source, footer, groups, ranges } = chosen;
  for (let start = 0; start < groups.length; start += GROUPS_AT_ONCE) {
    currentScope().signal.throwIfAborted();
    const some = groups.slice(start, start + GROUPS_AT_ONCE);
    const decoded = await Promise.all(
      some.map((group) => readGroup(source, footer, group, manifest.columns)),
    );
    for (const { ids, columns } of decoded) {
      for (const [first, last] of ranges) {
        for (let at = placeOfId(ids, first); at < ids.length && ids[at] <= last; at++) {
          const row = rowAt(parentId(ids[at], into.resolution), columns, at);
          const stats = into.at(row.hex.toString(16));
          mergeStats(stats, row);
          if (columns.data) addCategory(stats, row.data, row.count);
        }
      }
    }
  }
}

/**
 * Reads the hexagons that `tilefn ingest --h3` wrote, from the data or the overview that suits the zoom.
 * A cell is always whole, so tiles that share it agree.
 */
export async function readH3(path: string | URL, options: ReadH3Options = {}): Promise<GeoFrame> {
  checkReadOptions('readH3', options, ['area', 'resolution']);
  const area = toArea(options.area);
  const folder = sourceName(path);
  if (!(await findSource(inFolder(folder, MANIFEST_FILE)))) {
    const shown = folder.replace(/\?.*|(?<=\/\/)[^/]*@/gs, '');
    throw new Error(`${shown} has no ${MANIFEST_FILE}. readH3 takes a folder that tilefn ingest --h3 wrote.`);
  }
  const manifest = await withSource(inFolder(folder, MANIFEST_FILE), readManifest);
  const [{ resolution: finest, files: all }] = manifest.levels;
  const usual = options.area == null ? finest : Math.min(finest, h3Resolution(area));
  const resolution = checkResolution(options.resolution ?? usual);
  const level = manifest.levels.findLast((one) => one.resolution >= resolution);
  if (!level)
    throw new RangeError(`These cells are stored at resolution ${finest}, so ${resolution} is too fine.`);
  const extent = unionOf(all.map((file) => file.bounds));
  if (extent) currentScope().extents.push(extent);

  const bounds = area.bufferedBounds ?? GLOBE;
  const search = { manifest, stored: level.resolution, bounds, into: new CellStats(resolution) };
  const files = level.files.filter(({ cell, bounds: own }) =>
    boundsTouch(
      bounds,
      parseInt(cell[1], 16) > resolution ? reachOf(h3().cellToParent(cell, resolution)) : own,
    ),
  );
  for (let start = 0; start < files.length; start += FILES_AT_ONCE) {
    const chosen = await Promise.all(
      files
        .slice(start, start + FILES_AT_ONCE)
        .map(({ cell }) =>
          withSource(inFolder(folder, fileName(level.resolution, cell)), (source) =>
            choose(source, cell, search),
          ),
        ),
    );
    // In order, so that every tile rounds a cell's sum alike.
    for (const file of chosen) await addRows(file, search);
  }
  const frame = cellFrame(search.into.cells, manifest.metrics, manifest.columns.includes('data'));
  const touching = area.bufferedBounds ? frame.within(area) : frame;
  return cutTo(touching, options.area, (wider) => readH3(path, { area: wider, resolution }));
}
