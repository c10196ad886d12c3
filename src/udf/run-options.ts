import { BadRequest } from '../base/errors.js';
import { checkOptions, hint } from '../base/suggest.js';
import { type Duration, DURATION_FORMS, toSeconds } from '../base/units.js';
import type { Place } from '../cache/key.js';
import { type Bounds, toBounds } from '../geo/bounds.js';
import { checkTile, type Tile } from '../geo/tile.js';
import type { ParamsSchema } from './param-schema.js';
import type { GivenParams } from './params.js';

/** What `run` takes besides the name. With neither `tile` nor `bounds`, it is a call for everything. */
export interface RunOptions {
  /** The UDF's params. An undeclared one is an error. */
  params?: Record<string, unknown>;
  /** Makes it a tile call. */
  tile?: Tile;
  /** Makes it a file call for these bounds. */
  bounds?: Bounds;
  /** With `bounds`: runs the tiles of this zoom that cover them, and joins their results. */
  zoom?: number;
  /** How old a cached result may be. 0 runs it afresh. */
  cacheMaxAge?: Duration;
}

export interface CallSpec {
  place: Place;
  params: GivenParams;
  /** In seconds. */
  maxAge?: number;
}

export function toMaxAge(value: unknown, param: string): number | undefined {
  if (value === undefined || value === '') return undefined;
  const seconds = toSeconds(value);
  if (seconds === undefined) throw new BadRequest(`${param} must be ${DURATION_FORMS}.`, { param });
  return seconds;
}

export function toCallSpec(options: RunOptions): CallSpec {
  checkOptions('run', options, ['params', 'tile', 'bounds', 'zoom', 'cacheMaxAge']);
  const { params = {}, tile, bounds, cacheMaxAge } = options;
  if (tile && bounds) throw new TypeError('run takes tile or bounds, not both.');
  return {
    place: tile ? { tile: checkTile(tile) } : { bounds: bounds && toBounds(bounds) },
    params: new Map(Object.entries(params).filter(([, value]) => value !== undefined)),
    maxAge: toMaxAge(cacheMaxAge, 'cacheMaxAge'),
  };
}

/** Only map clients add names of their own, so elsewhere an undeclared one is always a mistake. */
export function refuseUndeclared(schema: ParamsSchema, given: GivenParams): void {
  for (const name of given.keys()) {
    if (Object.hasOwn(schema.properties, name)) continue;
    throw new BadRequest(`There is no param "${name}". ${hint(name, Object.keys(schema.properties))}`, {
      param: name,
    });
  }
}
