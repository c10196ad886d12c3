import type { Polygon } from 'geojson';
import type { z } from 'zod';
import type { Duration } from '../base/units.js';
import type { Area } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import type { Tile } from '../geo/tile.js';
import type { Secrets } from '../sources/scope.js';
import type { Session } from '../sources/tables/session.js';
import type { Style } from '../style/types.js';

/** Zod schemas by name. */
export type ParamSchemas = Record<string, z.ZodType>;

/** Takes what `console.log` does. */
type Write = (...values: unknown[]) => void;

/** Writes to the server's log under the UDF's name. `log(…)` is `log.info(…)`; `console` works too. */
export type Log = Write & { debug: Write; info: Write; warn: Write; error: Write };

/** What `setup` is given. */
export interface SetupContext {
  /** Writes to the server's log under the UDF's name. */
  log: Log;
  /** From `TILEFN_SECRET_*`, `secretsDir` or `.env`. Reading a missing one throws; `in` tests for it. */
  secrets: Secrets;
  /** Catalogs and tables. Each call starts from what `setup` left. */
  session: Session;
}

/** What `run` is given. */
export interface Context<Params = Record<string, unknown>, State = unknown> extends SetupContext {
  /** `[west, south, east, north]` in degrees. Undefined in a file call that gave none. */
  bounds: Bounds | undefined;
  /** Undefined in a file call. */
  tile: (Tile & { polygon: Polygon }) | undefined;
  /** What readers take. */
  area: Area;
  /** The declared params, in their types and with their defaults. */
  params: Params;
  /** What `setup` returned. */
  state: State;
  /** Aborts at the timeout, or when the last waiting caller has left. */
  signal: AbortSignal;
}

/** What `udf` takes. */
export interface UdfOptions<Schemas extends ParamSchemas = ParamSchemas, State = unknown> {
  /** Gives the result. Sync, async, or a generator of rows or features. */
  run(context: Context<z.output<z.ZodObject<Schemas>>, State>): unknown;
  /** Zod schemas by name. They convert query text, type `context.params`, and make the viewer's form. */
  params?: Schemas;
  /** The schema of one row. It fixes the columns and their types. */
  returns?: z.ZodObject;
  /** Runs once in each worker, at first use. A failed setup is tried again on a later call. */
  setup?(context: SetupContext): State | Promise<State>;
  /** Runs before a worker stops, or replaces this UDF after a change. */
  teardown?(state: State): unknown;
  /** How old a cached result may be. 0 turns the cache off. */
  cacheMaxAge?: Duration;
  /** How long a call may take. The default is the `timeout` setting, 120 s. */
  timeout?: Duration;
  /** Below this zoom a tile is empty, and `run` is not called. 0 by default. */
  minZoom?: number;
  /** Above this zoom a tile is empty, and `run` is not called. 24 by default. */
  maxZoom?: number;
  /** Outside these a result is empty, and `run` is not called. Results are not clipped to them. */
  bounds?: Bounds;
  /** How many calls one server runs at the same time. The others wait. */
  maxConcurrency?: number;
  /** How many cores a call keeps busy. Calls that say so share as many as there are workers. */
  cpus?: number;
  /** How often a call that fails or times out is tried again. 0 by default. */
  maxRetries?: number;
  /** With `'log'` or `'ignore'`, a failed call gives an empty result, which is never cached. */
  onError?: 'raise' | 'log' | 'ignore';
  /** Whether callers need a token. The default is the `access` setting. */
  access?: 'public' | 'token';
  /** Makes it callable only from other UDFs. */
  hidden?: boolean;
  /** How far simplification may move a line, in 4096ths of a tile. 3 by default; 0 turns it off. */
  tolerance?: number;
  /** Shown in the catalogue, the viewer, OpenAPI and MCP. */
  description?: string;
  /** Credit for the data, which maps show. */
  attribution?: string;
  /** How the viewer, `style.json` and PNG tiles draw the result, as deck.gl JSON. */
  style?: Style;
}

const BRAND = Symbol.for('tilefn.udf');

/** A function that tilefn can serve. Make it the default export of its file. */
export type Udf<Schemas extends ParamSchemas = ParamSchemas, State = unknown> = Readonly<
  UdfOptions<Schemas, State>
>;

/** Defines a UDF. `udf(fn)` is short for `udf({ run: fn })`. */
export function udf<Schemas extends ParamSchemas = Record<never, never>, State = undefined>(
  definition: UdfOptions<Schemas, State> | UdfOptions<Schemas, State>['run'],
): Udf<Schemas, State> {
  const options = typeof definition === 'function' ? { run: definition } : { ...definition };
  // The stack is kept so that a wrong option, found when the server describes the UDF, has a line.
  return Object.defineProperty(options, BRAND, { value: new Error().stack ?? '' });
}

/** The stack of the `udf()` call that made `value`; undefined if none did. */
export function definedAt(value: unknown): string | undefined {
  return (value as Record<symbol, string> | null | undefined)?.[BRAND];
}

export const NOT_EXPORTED =
  'A UDF file must end in `export default udf(…)`. If this file is a helper, start its name with _.';
