import { hint } from '../base/suggest.js';
import { type Area, fileArea } from '../geo/area.js';
import { type Bounds, boundsTouch, toBounds, unionOf } from '../geo/bounds.js';
import { areaGrid, paddedBounds } from '../raster/grid.js';
import { MERGE_METHODS, type MergeMethod, Merger } from '../raster/merge.js';
import { boundsInDegrees } from '../raster/place.js';
import { Raster } from '../raster/raster.js';
import type { SampleType } from '../raster/samples.js';
import { valueType } from './geotiff/pixels.js';
import { sourceName, withSource } from './open.js';
import { checkReadOptions } from './read-options.js';
import { chooseBands, headerOf, readOptions, readRaster, type ReadRasterOptions } from './read-raster.js';
import { currentScope } from './scope.js';

/** A GeoTIFF. With its `bounds` in degrees, it is not even opened for an area that it does not touch. */
export type MosaicItem = string | URL | { path: string | URL; bounds?: Bounds };

/** The options of `readRaster`, and how `mosaic` merges files. */
export interface MosaicOptions extends ReadRasterOptions {
  /** What a pixel is where files overlap. The default is `'first'`: that of the earliest file that has one. */
  method?: MergeMethod;
}

interface Contents {
  readonly name: string;
  readonly bands: number;
  readonly type: SampleType;
  readonly palette: Uint8Array | undefined;
}

interface Member {
  readonly name: string;
  readonly bounds: Bounds;
  /** Known if the file had to be opened to find its bounds. */
  readonly contents?: Contents;
}

const OPTION_NAMES = ['area', 'method', 'bands', 'resampling', 'pad', 'nodata'];
const HEADERS_AT_ONCE = 16;
const READS_AT_ONCE = 4;

function* batches<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let at = 0; at < items.length; at += size) {
    currentScope().signal.throwIfAborted();
    yield items.slice(at, at + size);
  }
}

async function memberOf(item: MosaicItem, asked: MosaicOptions['bands']): Promise<Member> {
  const { path, bounds } = typeof item === 'string' || item instanceof URL ? { path: item } : { ...item };
  if (!path) throw new TypeError('Each item of a mosaic is a path, or { path, bounds }.');
  const name = sourceName(path);
  if (bounds) return { name, bounds: toBounds(bounds, `The bounds of ${name}`) };
  return withSource(name, async (source) => {
    const header = await headerOf(source);
    const [level] = header.levels;
    const bands = chooseBands(header, asked, source.name);
    const palette = bands.length === 1 && bands[0] === 0 ? header.palette : undefined;
    const contents = { name, bands: bands.length, type: valueType({ header, level, bands }), palette };
    return { name, bounds: level.georeference.envelope, contents };
  });
}

function checkAlike(first: Omit<Contents, 'type'>, other: Omit<Contents, 'type'>, method: MergeMethod): void {
  if (first.bands !== other.bands) {
    throw new Error(
      `The files of a mosaic need equally many bands, but ${first.name} has ${first.bands} and ` +
        `${other.name} has ${other.bands}. Choose those that they share, as in bands: [0].`,
    );
  }
  const [ours, theirs] = [first.palette, other.palette];
  const advice = 'Turn the classes into colours with gdal_translate -expand rgb.';
  if (ours && theirs ? Buffer.compare(ours, theirs) !== 0 : ours !== theirs) {
    throw new Error(`${first.name} and ${other.name} do not have the same palette. ${advice}`);
  }
  if (ours && (method === 'mean' || method === 'median')) {
    throw new Error(`${first.name} holds the classes of a palette, which have no ${method}. ${advice}`);
  }
}

function touching(members: readonly Member[], area: Area, pad: number): Member[] {
  const grid = areaGrid(area);
  // A little less, so that a file that only shares an edge with the tile is left alone.
  const wanted = boundsInDegrees({ bounds: paddedBounds(grid, pad - 0.001), crs: grid.crs });
  return members.filter(({ bounds: [west, south, east, north], contents }) => {
    // An envelope is found by sampling, and may cut a little off a curved edge.
    const [across, down] = contents ? [(east - west) / 100, (north - south) / 100] : [0, 0];
    return boundsTouch([west - across, south - down, east + across, north + down], wanted);
  });
}

/** Reads several GeoTIFFs as one raster, as `readRaster` would. Only those that touch the area are read. */
export async function mosaic(items: readonly MosaicItem[], options: MosaicOptions = {}): Promise<Raster> {
  if (!Array.isArray(items)) throw new TypeError("mosaic takes a list of paths, such as ['a.tif', 'b.tif'].");
  checkReadOptions('mosaic', options, OPTION_NAMES);
  const { method = 'first', bands, resampling, nodata } = options;
  if (!MERGE_METHODS.includes(method)) {
    throw new TypeError(`There is no method "${method}". ${hint(String(method), MERGE_METHODS)}`);
  }
  const { area: asked, pad } = readOptions(options);

  const members: Member[] = [];
  for (const batch of batches(items, HEADERS_AT_ONCE)) {
    members.push(...(await Promise.all(batch.map((item) => memberOf(item, bands)))));
  }
  const known = members.flatMap(({ contents }) => contents ?? []);
  for (const contents of known) checkAlike(known[0], contents, method);
  const extent = unionOf(members.map(({ bounds }) => bounds));
  if (extent) currentScope().extents.push(extent);

  const area = asked.bounds || !extent ? asked : fileArea(extent);
  const grid = areaGrid(area);
  const [height, width] = [grid.height + 2 * pad, grid.width + 2 * pad];
  let first: Omit<Contents, 'type'> | undefined = known[0];
  let merger: Merger | undefined;
  const read = (member: Member): Promise<Raster> =>
    readRaster(member.name, { area, bands, resampling, pad, nodata });
  for (const batch of batches(touching(members, area, pad), method === 'first' ? 1 : READS_AT_ONCE)) {
    for (const [at, { data, mask, shape, palette }] of (await Promise.all(batch.map(read))).entries()) {
      const contents = { name: batch[at].name, bands: shape[0], palette };
      checkAlike((first ??= contents), contents, method);
      (merger ??= new Merger(method, first.bands, height * width)).add({ data, mask: mask! });
    }
    if (merger?.isDone) break;
  }
  const count = first?.bands ?? bands?.length ?? 1;
  return new Raster({
    ...(merger ?? new Merger(method, count, height * width)).result(known.map(({ type }) => type)),
    shape: [count, height, width],
    bounds: paddedBounds(grid, pad),
    crs: grid.crs,
    palette: first?.palette,
  });
}
