import type { Geometry } from 'geojson';
import { LRUCache } from 'lru-cache';
import { checkUrl } from '../allow.js';
import { checkReadOptions } from '../read-options.js';
import { currentScope } from '../scope.js';
import { cleanName, parseAddress, withAccessOf } from './address.js';
import { exchange, statusError } from './lazy.js';
import { type SearchStacOptions, stacQuery } from './stac-query.js';

/** A scene or other item of a STAC API. It is a GeoJSON feature, and the `href` of each asset is absolute. */
export interface StacItem {
  /** As in GeoJSON. */
  type: 'Feature';
  /** Unique within its collection. */
  id: string;
  /** The id of its collection. */
  collection?: string;
  /** `[west, south, east, north]` in degrees, or six numbers with heights. */
  bbox?: number[];
  /** Its footprint. */
  geometry: Geometry | null;
  /** `datetime`, and the fields of extensions, such as `eo:cloud_cover`. */
  properties: Record<string, unknown>;
  /** Its files by name. Pass an `href` to a reader. */
  assets: Record<string, { href: string; type?: string; roles?: string[]; [field: string]: unknown }>;
  /** As the API gives them. */
  links?: { rel: string; href: string }[];
}

interface Link {
  rel?: string;
  href: string;
  type?: string;
  method?: string;
  headers?: Record<string, string>;
  body?: Record<string, unknown>;
  merge?: boolean;
}

interface Page {
  type?: string;
  conformsTo?: string[];
  features?: StacItem[];
  links?: Link[];
}

const OPTIONS = [
  'area',
  'collections',
  'ids',
  'datetime',
  'query',
  'filter',
  'sortBy',
  'maxItems',
  'headers',
];
const DEFAULT_MAX_ITEMS = 1000;
const MAX_EMPTY_PAGES = 20;

/** The options that an API may ignore, and how its `conformsTo` says that it does not. */
const EXTENSIONS = { query: /#query$/, filter: /#filter$|\/conf\/filter$/, sortBy: /#sort$/ };

interface Search extends Link {
  /** The options that the API does not say it knows, and that have had no warning yet. */
  doubtful?: Set<keyof typeof EXTENSIONS>;
}

const searchLinks = new LRUCache<string, Search>({ max: 100, ttl: 300_000 });

const linksOf = (page: Page, rel: string): Link[] =>
  Array.isArray(page.links) ? page.links.filter((link) => link.rel === rel) : [];

function getPage(link: Link, api: URL, secrets: Record<string, string> | undefined): Promise<Page> {
  const url = parseAddress(withAccessOf(api, link.href));
  const method = link.method?.toUpperCase() ?? 'GET';
  const headers = new Headers({ accept: 'application/geo+json, application/json' });
  const given = { ...(url.origin === api.origin && secrets), ...link.headers };
  for (const [name, value] of Object.entries(given)) headers.set(name, value);
  const body = method === 'POST' ? JSON.stringify(link.body ?? {}) : undefined;
  if (body) headers.set('content-type', 'application/json');
  const { allow, signal } = currentScope();
  return exchange(url, { method, headers, body, repeatable: true, allow, signal }, async (response) => {
    if (!response.ok) throw await statusError(url, response);
    const text = await response.text();
    try {
      return { ...JSON.parse(text) } as Page;
    } catch {
      throw new Error(`${cleanName(url)} does not answer with JSON. Give the address of a STAC API.`);
    }
  });
}

async function findSearch(api: URL, { headers }: SearchStacOptions): Promise<Search> {
  if (/\/items\/?$/.test(api.pathname)) return { href: api.href, method: 'GET' };
  if (/\/search\/?$/.test(api.pathname)) return { href: api.href };
  const known = searchLinks.get(api.href);
  if (known) return known;
  const page = await getPage({ href: api.href }, api, headers);
  // A collection's search link leads to the items of all collections. Links of other types are for browsers.
  const links = (page.type === 'Collection' ? ['items'] : ['search', 'items'])
    .flatMap((rel) => linksOf(page, rel))
    .filter(({ type = 'json' }) => /json/i.test(type));
  const link = links.find(({ method }) => method === 'POST') ?? links[0];
  if (!link) throw new Error(`${cleanName(api)} has no search link. A static catalog cannot be searched.`);
  const { conformsTo } = page;
  const doubtful = (['query', 'filter', 'sortBy'] as const).filter(
    (option) => Array.isArray(conformsTo) && !conformsTo.some((uri) => EXTENSIONS[option].test(uri)),
  );
  const href = withAccessOf(api, new URL(link.href, api).href);
  const search = { href, method: link.method ?? 'GET', doubtful: new Set(doubtful) };
  searchLinks.set(api.href, search);
  return search;
}

function firstRequest(search: Link, options: SearchStacOptions): Link {
  // Every API takes GET, but one that knows these extensions takes them more reliably by POST.
  const method = search.method ?? (options.query || options.filter ? 'POST' : 'GET');
  const query = stacQuery(options, method);
  if (method === 'POST') return { href: search.href, method, body: query };
  const url = new URL(search.href);
  for (const [name, value] of Object.entries(query)) {
    url.searchParams.set(
      name,
      typeof value === 'object' && !Array.isArray(value) ? JSON.stringify(value) : `${value}`,
    );
  }
  return { href: url.href };
}

function nextRequest(page: Page, first: Link, last: Link): Link | undefined {
  const [next] = linksOf(page, 'next');
  if (!next) return undefined;
  const body = next.merge || !next.body ? { ...first.body, ...next.body } : next.body;
  const headers = next.merge ? { ...first.headers, ...next.headers } : next.headers;
  return { href: new URL(next.href, last.href).href, method: next.method, headers, body };
}

function withAbsoluteAssets(item: StacItem, pageUrl: string): StacItem {
  const base = new URL(linksOf(item, 'self')[0]?.href ?? '', cleanName(new URL(pageUrl)));
  for (const asset of Object.values((item.assets ??= {}))) {
    if (asset.href && !URL.canParse(asset.href)) asset.href = new URL(asset.href, base).href;
  }
  return item;
}

/** Finds the items of a STAC API by area and time, from all its pages. The API must be in `sources.allow`. */
export async function searchStac(url: string | URL, options: SearchStacOptions = {}): Promise<StacItem[]> {
  checkReadOptions('searchStac', options, OPTIONS);
  const { maxItems, sortBy } = options;
  if (maxItems != null && !(Number.isInteger(maxItems) && maxItems > 0)) {
    throw new TypeError('maxItems must be a whole number from 1 up.');
  }
  const [api, scope, most] = [parseAddress(url), currentScope(), maxItems ?? DEFAULT_MAX_ITEMS];
  const name = cleanName(api);
  checkUrl(api, scope.allow, { isPrefix: true });

  // An API takes an empty list for no condition at all.
  if ([options.ids, options.collections].some((list) => list?.length === 0)) return [];

  const search = await findSearch(api, options);
  for (const option of search.doubtful ?? []) {
    if (options[option] == null) continue;
    scope.log('warn', `${name} does not list the extension for ${option}, and may ignore that option.`);
    search.doubtful?.delete(option);
  }
  const items = new Map<string, StacItem>();
  const first = firstRequest(search, options);
  let request: Link | undefined = first;
  for (let emptyPages = 0; request && items.size <= most;) {
    const page = await getPage(request, api, options.headers);
    if (!Array.isArray(page.features)) throw new Error(`${name} does not answer with STAC items.`);
    const before = items.size;
    // An item can move to the next page, and come twice, while the catalog grows.
    for (const item of page.features)
      items.set(`${item.collection}/${item.id}`, withAbsoluteAssets(item, request.href));
    emptyPages = items.size === before ? emptyPages + 1 : 0;
    if (emptyPages > MAX_EMPTY_PAGES) throw new Error(`The pages of ${name} go on without new items.`);
    request = nextRequest(page, first, request);
  }
  if (items.size > most) {
    const problem = `${name} has more than ${most} matching items.`;
    if (maxItems == null) throw new Error(`${problem} Narrow the area or datetime, or set maxItems.`);
    if (!sortBy) scope.log('warn', `${problem} The rest are left out; choose which with sortBy.`);
  }
  const found = [...items.values()];
  // `ids` is no part of a collection's /items, which may then give all that it has.
  if (options.ids && found.some(({ id }) => ![options.ids].flat().includes(id))) {
    throw new Error(`${name} ignores ids. Search the root of the API, with collections and ids.`);
  }
  return found.slice(0, most);
}
