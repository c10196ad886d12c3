import { refusal } from '../allow.js';
import { currentScope } from '../scope.js';

const isPostgres = (entry: string): boolean => /^postgres(ql)?:\/\//i.test(entry) && URL.canParse(entry);

/** Where the driver connects. A `host` or `port` in the query comes first. */
function serverOf({ hostname, port, searchParams }: URL): string {
  const given = (name: string): string | undefined => searchParams.getAll(name).at(-1);
  const host = given('host') || hostname;
  return `postgres://${host.includes('/') ? encodeURIComponent(host) : host}:${given('port') || port || 5432}`;
}

/** A param may become part of a URL, and the catalog's password goes wherever that leads. */
export function checkServer(address: string): void {
  const { allow, catalogs = {} } = currentScope();
  if (allow.includes('*')) return;
  const url = new URL(address);
  const configured = Object.values(catalogs).flatMap((it) => (it.type === 'postgres' ? it.url : []));
  const isAllowed = [...allow, ...configured]
    .filter(isPostgres)
    .map((entry) => new URL(entry))
    .some((entry) => serverOf(entry) === serverOf(url) && ['', '/', url.pathname].includes(entry.pathname));
  const name = serverOf(url) + url.pathname;
  if (!isAllowed) throw refusal(name, name, 'is not in sources.allow');
}
