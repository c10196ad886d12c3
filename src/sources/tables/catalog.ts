import type { CatalogSettings } from '../../base/settings/catalogs.js';
import type { CrsInput } from '../../geo/crs/index.js';
import type { Sink } from './sink.js';
import type { Source } from './source.js';

export interface TableName {
  namespace: string;
  table: string;
}

/** `create` fails if the table exists, and `append` if it does not. */
export type WriteMode = 'create' | 'append' | 'overwrite';

/** Named tables. It is shared by the calls of a worker, so it takes all else from the current scope. */
export interface Catalog {
  /** For names that give none. */
  readonly defaultNamespace: string;
  namespaces(): Promise<string[]>;
  tables(namespace: string): Promise<string[]>;
  /** Undefined if there is no such table. A catalog that has no snapshots refuses one. */
  source(name: TableName, options: { snapshot?: number; crs?: CrsInput }): Promise<Source | undefined>;
  /** Both are missing in a catalog that is only read. */
  sink?(name: TableName, mode: WriteMode): Sink;
  drop?(name: TableName): Promise<void>;
}

/** What the module of each catalog type exports as `openCatalog`. It does no I/O. */
export type OpenCatalog<Type extends CatalogSettings['type']> = (
  settings: Extract<CatalogSettings, { type: Type }>,
) => Catalog;
