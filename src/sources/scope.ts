import { AsyncLocalStorage } from 'node:async_hooks';
import { onDoubt } from '../base/doubts.js';
import type { CatalogSettings } from '../base/settings/catalogs.js';
import type { Bounds } from '../geo/bounds.js';

/** Secrets by name. Reading one that is not set throws; `'NAME' in secrets` tests for it. */
export type Secrets = Readonly<Record<string, string>>;

/** What readers need to know of the call that they work for, and what they report back to it. */
export interface Scope {
  /** The real path of the UDF folder. */
  readonly dir: string;
  /** The state folder, which readers may not look into. */
  readonly stateDir: string | undefined;
  /** The folder of mounted secrets, which readers may not look into either. */
  readonly secretsDir?: string;
  /** Missing outside a worker. */
  readonly secrets?: Secrets;
  /** Those of the settings, by name. */
  readonly catalogs?: Readonly<Record<string, CatalogSettings>>;
  /** The scope of the UDF's top level and `setup`, whose session a call starts from. */
  readonly setupScope?: Scope;
  /** What may be read besides the folder: `sources.allow`. */
  readonly allow: readonly string[];
  readonly maxRasterPixels: number;
  readonly signal: AbortSignal;
  /** The fingerprint of each local file that was read, by its path from `dir`. */
  readonly files: Map<string, string>;
  /** The code hash of each UDF that was called. */
  readonly udfs: Map<string, string>;
  /** Puts a question to one of the engine's services. Missing outside a worker. */
  readonly ask?: <T>(service: string, request: unknown, signal?: AbortSignal) => Promise<T>;
  /** Where the opened sources lie, in degrees, so that a map can start there. */
  readonly extents: Bounds[];
  log(level: 'debug' | 'info' | 'warn' | 'error', message: string): void;
}

/** Every `secrets` object. They throw at unknown names, so code that probes a value must leave them alone. */
export const secretsObjects = new WeakSet<object>();

const DEFAULT_MAX_RASTER_PIXELS = 64 * 2 ** 20;

const storage = new AsyncLocalStorage<Scope>();

export function runInScope<T>(scope: Scope, work: () => T): T {
  return storage.run(scope, work);
}

export function activeScope(): Scope | undefined {
  return storage.getStore();
}

/** Outside a UDF, as in a script or a test, readers work from the current directory without limits. */
export function currentScope(): Scope {
  return (
    activeScope() ?? {
      dir: process.cwd(),
      stateDir: undefined,
      allow: ['*'],
      maxRasterPixels: DEFAULT_MAX_RASTER_PIXELS,
      signal: new AbortController().signal,
      files: new Map(),
      udfs: new Map(),
      extents: [],
      log: (level, message) => console[level](message),
    }
  );
}

/** A message may hold a caller's text, so there could be no end of them. */
const MAX_DOUBTS = 100;
const doubted = new WeakMap<object, Set<string>>();

// Once for each version of a UDF in this worker, whose calls all have one `setupScope`.
onDoubt((message) => {
  const scope = activeScope();
  const owner = scope?.setupScope ?? scope ?? storage;
  const said = doubted.get(owner) ?? new Set();
  if (said.has(message) || said.size >= MAX_DOUBTS) return;
  doubted.set(owner, said.add(message));
  currentScope().log('warn', message);
});
