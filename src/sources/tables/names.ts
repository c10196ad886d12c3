import { hint } from '../../base/suggest.js';
import { preview } from '../../vector/values.js';
import type { Catalog, TableName } from './catalog.js';
import { catalogFor } from './open-catalog.js';
import { sessionState } from './session-state.js';

const PART = /"((?:[^"]|"")+)"|([^."]+)/g;
const NAME = new RegExp(`^(?:${PART.source})(?:\\.(?:${PART.source}))*$`);

/** `a.b.c` as its parts. One that has a dot in it goes in double quotes. */
export function partsOf(name: string, most = 3): string[] {
  const isName = typeof name === 'string' && !name.includes('\0') && NAME.test(name);
  const parts = isName ? [...name.matchAll(PART)].map((it) => it[2] ?? it[1].replaceAll('""', '"')) : [];
  if (parts.length > 0 && parts.length <= most) return parts;
  const form = ['name', 'catalog.namespace', 'catalog.namespace.table'][most - 1];
  throw new TypeError(`${preview(name)} is not a name like ${form}. Put a part with a dot in double quotes.`);
}

export const nameOf = (...parts: string[]): string =>
  parts.map((part) => (/[."]/.test(part) ? `"${part.replaceAll('"', '""')}"` : part)).join('.');

export function checkCatalog(name: string): string {
  const { catalogs } = sessionState();
  if (catalogs.has(name)) return name;
  const advice =
    catalogs.size > 0 ? hint(String(name), catalogs.keys()) : 'Add it under catalogs in tilefn.yaml.';
  throw new Error(`There is no catalog "${name}". ${advice}`);
}

/** The one that was set, or else the only one. */
export function currentCatalog(): string | undefined {
  const { catalog, catalogs } = sessionState();
  return catalog ?? (catalogs.size === 1 ? [...catalogs.keys()][0] : undefined);
}

export interface Namespace {
  alias: string;
  catalog: Catalog;
  namespace: string;
}

/** Fills in what `[catalog, namespace]` leaves out. A lone part is a catalog if there is one of that name. */
export async function locate(parts: readonly string[]): Promise<Namespace> {
  const { catalogs, namespace: chosen } = sessionState();
  const current = currentCatalog();
  const hasCatalog = parts.length === 2 || (parts.length === 1 && (catalogs.has(parts[0]) || !current));
  const [alias, given] = hasCatalog ? parts : [current, parts[0]];
  if (alias === undefined) throw new Error('No catalog is current. Name one, or call session.setCatalog.');
  const catalog = await catalogFor(catalogs.get(checkCatalog(alias))!);
  const namespace = given ?? (alias === current ? chosen : undefined) ?? catalog.defaultNamespace;
  return { alias, catalog, namespace };
}

export async function locateTable(name: string): Promise<Namespace & TableName> {
  const parts = partsOf(name);
  if (parts.length === 1 && !currentCatalog()) {
    const { temporary } = sessionState();
    const others = temporary.size > 0 ? `${hint(name, temporary.keys())} ` : '';
    throw new Error(
      `There is no table "${name}". ${others}Write catalog.namespace.table, or call session.setCatalog.`,
    );
  }
  return { ...(await locate(parts.slice(0, -1))), table: parts.at(-1)! };
}

export async function checkNamespace({ alias, catalog, namespace }: Namespace): Promise<void> {
  const names = await catalog.namespaces();
  if (names.includes(namespace)) return;
  const known = new Set([...names, ...[...sessionState().catalogs.keys()].filter((name) => name !== alias)]);
  throw new Error(`The catalog "${alias}" has no namespace "${namespace}". ${hint(namespace, known)}`);
}

export async function refuseMissing(found: Namespace & TableName): Promise<never> {
  const { alias, catalog, namespace, table } = found;
  await checkNamespace(found);
  const advice = hint(table, await catalog.tables(namespace));
  throw new Error(`There is no table "${table}" in ${nameOf(alias, namespace)}. ${advice}`);
}
