import { catalogSchema, type CatalogSettings } from '../../base/settings/catalogs.js';
import { GeoFrame, type VectorInput } from '../../vector/frame.js';
import { checkServer } from './allowed-server.js';
import type { WriteMode } from './catalog.js';
import {
  checkCatalog,
  checkNamespace,
  currentCatalog,
  locate,
  locateTable,
  nameOf,
  partsOf,
  refuseMissing,
} from './names.js';
import { temporaryTable } from './read-table.js';
import { sessionState } from './session-state.js';

/** Rows, all at once or in batches. */
type Rows = VectorInput | AsyncIterable<VectorInput>;

/** The catalogs and tables of the current call. What it sets ends with the call; what it writes stays. */
export interface Session {
  /** Adds a catalog, given as in `tilefn.yaml`. `sources.allow` binds its path or server. */
  attach(name: string, settings: CatalogSettings): void;
  /** Takes a catalog out of the session. Its data stays. */
  detach(name: string): void;
  /** The names of the catalogs, in order. */
  listCatalogs(): string[];
  /** Whether a catalog of this name is attached. */
  hasCatalog(name: string): boolean;
  /** Of the current catalog by default. */
  listNamespaces(catalog?: string): Promise<string[]>;
  /** Takes `namespace` or `catalog.namespace`. */
  hasNamespace(name: string): Promise<boolean>;
  /** Names that `readTable` takes. By default the temporary tables, and those of the current namespace. */
  listTables(namespace?: string): Promise<string[]>;
  /** Whether `readTable` would find a table of this name. */
  hasTable(name: string): Promise<boolean>;
  /** The current namespace goes back to the catalog's default. */
  setCatalog(name: string): void;
  /** Takes `namespace` or `catalog.namespace`. */
  setNamespace(name: string): void;
  /** The one that was set, or else the only one. */
  currentCatalog(): string | undefined;
  /** Undefined while the catalog's default is in use. */
  currentNamespace(): string | undefined;
  /** Replaces a temporary table of that name, and hides a catalog's. */
  createTempTable(name: string, data: VectorInput): void;
  /** Fails if the table exists. */
  createTable(name: string, data: Rows): Promise<void>;
  /** Fails if the table does not exist. */
  appendTable(name: string, data: Rows): Promise<void>;
  /** Creates the table, or replaces it. */
  overwriteTable(name: string, data: Rows): Promise<void>;
  /** Removes a temporary table, or else deletes a catalog's. */
  dropTable(name: string): Promise<void>;
}

const readOnly = (alias: string): Error =>
  new Error(`The catalog "${alias}" is only read. Tables can be written in a files or duckdb catalog.`);

async function write(name: string, data: Rows, mode: WriteMode): Promise<void> {
  if (temporaryTable(name)) {
    throw new Error(`"${name}" is a temporary table. Replace it with createTempTable, or name a catalog.`);
  }
  const found = await locateTable(name);
  if (!found.catalog.sink) throw readOnly(found.alias);
  if (mode === 'append' && !(await session.hasTable(name))) await refuseMissing(found);
  await found.catalog.sink(found, mode).write(data);
}

/** The catalogs and tables of the current call. Also `context.session`. */
export const session: Session = Object.freeze<Session>({
  attach(name, settings) {
    const { catalogs } = sessionState();
    if (typeof name !== 'string' || !/^[^."]+$/.test(name))
      throw new TypeError("attach takes a name with no dot, and settings such as { type: 'files', path }.");
    if (catalogs.has(name)) throw new Error(`The catalog "${name}" is attached already. Detach it first.`);
    const parsed = catalogSchema.safeParse(settings);
    if (!parsed.success) {
      const problems = parsed.error.issues.map(({ path, message }) => [...path, message].join(': '));
      throw new TypeError(`The catalog "${name}" cannot be attached. ${problems.join('; ')}.`);
    }
    if (parsed.data.type === 'postgres') checkServer(parsed.data.url);
    catalogs.set(name, parsed.data);
  },
  detach(name) {
    const state = sessionState();
    if (currentCatalog() === checkCatalog(name)) state.catalog = state.namespace = undefined;
    state.catalogs.delete(name);
  },
  listCatalogs: () => [...sessionState().catalogs.keys()].sort(),
  hasCatalog: (name) => sessionState().catalogs.has(name),
  async listNamespaces(name) {
    const { catalog } = await locate(name === undefined ? [] : [checkCatalog(name)]);
    return (await catalog.namespaces()).toSorted();
  },
  async hasNamespace(name) {
    const parts = partsOf(name, 2);
    const [alias, namespace] = parts.length === 2 ? parts : [currentCatalog(), parts[0]];
    if (alias === undefined || !session.hasCatalog(alias)) return false;
    return (await session.listNamespaces(alias)).includes(namespace);
  },
  async listTables(name) {
    const temporary =
      name === undefined ? [...sessionState().temporary.keys()].map((it) => nameOf(it)).sort() : [];
    if (name === undefined && !currentCatalog()) return temporary;
    const found = await locate(name === undefined ? [] : partsOf(name, 2));
    const { alias, catalog, namespace } = found;
    if (namespace !== catalog.defaultNamespace) await checkNamespace(found);
    const tables = (await catalog.tables(namespace)).map((table) => nameOf(alias, namespace, table));
    return [...temporary, ...tables.sort()];
  },
  async hasTable(name) {
    if (temporaryTable(name)) return true;
    const parts = partsOf(name);
    const isNamed = parts.length > 1 && session.hasCatalog(parts[0]);
    if (!isNamed && (parts.length === 3 || !currentCatalog())) return false;
    const { catalog, namespace, table } = await locateTable(name);
    return (
      (await catalog.namespaces()).includes(namespace) && (await catalog.tables(namespace)).includes(table)
    );
  },
  setCatalog(name) {
    Object.assign(sessionState(), { catalog: checkCatalog(name), namespace: undefined });
  },
  setNamespace(name) {
    const parts = partsOf(name, 2);
    const [catalog, namespace] = parts.length === 2 ? parts : [currentCatalog(), parts[0]];
    if (catalog === undefined) throw new Error('No catalog is current. Write catalog.namespace.');
    Object.assign(sessionState(), { catalog: checkCatalog(catalog), namespace });
  },
  currentCatalog,
  currentNamespace: () => sessionState().namespace,
  createTempTable(name, data) {
    sessionState().temporary.set(partsOf(name, 1)[0], GeoFrame.from(data));
  },
  createTable: (name, data) => write(name, data, 'create'),
  appendTable: (name, data) => write(name, data, 'append'),
  overwriteTable: (name, data) => write(name, data, 'overwrite'),
  async dropTable(name) {
    if (temporaryTable(name)) return void sessionState().temporary.delete(partsOf(name)[0]);
    const found = await locateTable(name);
    if (!found.catalog.drop) throw readOnly(found.alias);
    if (!(await session.hasTable(name))) await refuseMissing(found);
    await found.catalog.drop(found);
  },
});
