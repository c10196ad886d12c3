import type { Area, AreaLike } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import { cutsOf, hasCutData, remake, Unrepeatable } from '../geo/origin.js';
import { Raster } from '../raster/raster.js';
import { GeoFrame } from '../vector/frame.js';
import { preview } from '../vector/values.js';
import { hasEdges, isTraced } from './given.js';

/** What can be put in cells. */
// oxlint-disable-next-line typescript/no-explicit-any -- a frame of any row type
type Data = GeoFrame<any> | Raster;

/** What `toH3` takes: a frame, a raster, or a function that gives one for an area. */
export type H3Input = Data | ((area: Area) => Data | Promise<Data>);

const FRAME_FIX =
  'Give toH3 a function, which gets a wider area: ' +
  'toH3(async (area) => { const rows = await readVector(path, { area }); return …; }, { area }).';
const RASTER_FIX =
  'Give toH3 what readRaster(path, { area }) returns, changed only by band() and map(), ' +
  'or a raster that is the same for every tile.';

function partial(data: Data, why: string): Error {
  const fix = data instanceof Raster ? RASTER_FIX : FRAME_FIX;
  return new Error(`Cells on the edge of the area would be partial, because ${why}. ${fix}`);
}

export function checkData(data: unknown): Data {
  if (data instanceof GeoFrame || data instanceof Raster) return data;
  const advice = data instanceof Promise ? 'Await it first.' : 'GeoFrame.from(rows) makes a frame.';
  throw new TypeError(`toH3 takes a GeoFrame, a Raster or a function, not ${preview(data)}. ${advice}`);
}

/** The call's area, if the data was cut to it. */
export function areaOfCut(input: H3Input): Area | undefined {
  return cutsOf(input)?.find((area): area is Area => 'zoom' in area);
}

/** Data of unknown origin may still show that it was made for this area alone. */
function looksCut(data: Data, area: Area): boolean {
  if (isTraced(data)) return false;
  if (data instanceof Raster)
    return hasCutData(area) || (!!data.bounds && hasEdges(data.bounds, area.bounds));
  return hasCutData(area) && (!data.hasGeometry || data.within(area).length === data.length);
}

/** The input with all its data inside `needed`, even if it was read for `area` alone. */
export async function readWider(input: H3Input, area: Area, needed: Bounds): Promise<Data> {
  const areaOf = (bounds: Bounds): Area => ({ ...area, bounds, bufferedBounds: bounds, tile: undefined });
  const wider = areaOf(needed);
  // A function may compare longitudes in SQL, where those beyond 180 would match nothing.
  const given = areaOf(needed[0] < -180 || needed[2] > 180 ? [-180, needed[1], 180, needed[3]] : needed);
  const isFunction = typeof input === 'function';
  const data = checkData(isFunction ? await input(given) : input);
  const isRaster = data instanceof Raster;
  if (isFunction ? isRaster && looksCut(data, given) : looksCut(data, area)) {
    throw partial(data, 'this data seems to be made from what was read for the area alone');
  }
  // Other bounds are a region that the user chose, and stay. A raster is read again for its own pixels.
  const swap = (cut: AreaLike): AreaLike => {
    if ('zoom' in cut) return cut === given && !isRaster ? cut : wider;
    if (!isRaster && hasEdges(cut, given.bounds)) return cut;
    return hasEdges(cut, area.bounds) || hasEdges(cut, area.bufferedBounds) ? wider : cut;
  };
  const whole = await remake(data, swap).catch((error: unknown) => {
    if (!(error instanceof Unrepeatable)) throw error;
    throw partial(data, `the data was cut to the area, and ${error.message} cannot be repeated on more`);
  });
  if (whole instanceof Raster) return whole;
  if (whole.length < (data as GeoFrame).length) throw partial(data, 'a filter gave other rows when repeated');
  return whole.length > 0 && whole.hasGeometry ? whole.within(wider) : whole;
}
