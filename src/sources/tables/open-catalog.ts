import { LRUCache } from 'lru-cache';
import type { CatalogSettings } from '../../base/settings/catalogs.js';
import type { Catalog, OpenCatalog } from './catalog.js';

const MODULES: { [Type in CatalogSettings['type']]: () => Promise<{ openCatalog: OpenCatalog<Type> }> } = {
  files: () => import('../catalogs/files/index.js'),
  duckdb: () => import('../catalogs/duckdb/index.js'),
  postgres: () => import('../catalogs/postgres/index.js'),
  paimon: () => import('../catalogs/paimon/index.js'),
};

const opened = new LRUCache<string, Catalog>({ max: 64 });

/** The worker's one catalog for these settings. */
export async function catalogFor(settings: CatalogSettings): Promise<Catalog> {
  const { openCatalog } = await MODULES[settings.type]();
  const key = JSON.stringify(settings, Object.keys(settings).sort());
  if (!opened.has(key)) opened.set(key, openCatalog(settings as never));
  return opened.get(key)!;
}
