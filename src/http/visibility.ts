import { TilefnError } from '../base/errors.js';
import { hint } from '../base/suggest.js';
import type { LoadedUdf } from '../engine/registry.js';
import { unauthorized } from './credentials.js';
import type { Exchange } from './exchange.js';

const LOAD_WAIT_SECONDS = 10;

export function maySee({ engine, grant }: Exchange, name: string): boolean {
  const access = engine.registry.accessOf(name);
  if (access === undefined || access === 'hidden') return false;
  if (grant && (grant.isAdmin || grant.udfs.includes(name))) return true;
  return access === 'public' && grant?.sharePath === undefined;
}

/** The names that this caller may see, once the UDFs have had some time to load. */
export async function visibleNames(exchange: Exchange): Promise<string[]> {
  const { registry } = exchange.engine;
  await registry.settled(LOAD_WAIT_SECONDS);
  return registry.names().filter((name) => maySee(exchange, name));
}

/** Those of them that load. The others have no params to describe. */
export async function callableUdfs(exchange: Exchange): Promise<LoadedUdf[]> {
  return (await visibleNames(exchange)).flatMap((name) => exchange.engine.registry.loaded(name) ?? []);
}

function refusal(exchange: Exchange, name: string): TilefnError {
  const { engine, grant } = exchange;
  // Where tokens are the rule, a name that does not exist gets the same answer as one that does.
  const isGuarded = engine.registry.accessOf(name) === 'token' || engine.settings.access === 'token';
  if (!grant && isGuarded) {
    return unauthorized(
      exchange,
      'This needs a token. Use a share link, or send "Authorization: Bearer <token>".',
    );
  }
  if (grant && !grant.isAdmin && !grant.udfs.includes(name) && (isGuarded || grant.sharePath)) {
    return new TilefnError('forbidden', 'This token is not for that UDF.');
  }
  const [shown, known] = [
    name.slice(0, 80),
    engine.registry.names().filter((other) => maySee(exchange, other)),
  ];
  return new TilefnError('not-found', `There is no UDF "${shown}". ${hint(shown, known)}`);
}

/** The UDF, if this caller may use it. Every route that takes a name starts here, before the cache. */
export async function visibleUdf(exchange: Exchange, name: string): Promise<LoadedUdf> {
  const { registry } = exchange.engine;
  const found = registry.loaded(name) ?? (await registry.get(name).catch((error: unknown) => error as Error));
  if (!maySee(exchange, name)) throw refusal(exchange, name);
  if (found instanceof Error) throw found;
  return found;
}

/** A failure of a UDF may name others that it called. */
export function withoutUnseenNames(exchange: Exchange, text: string): string {
  return exchange.engine.registry.names().reduce((masked, name) => {
    if (!masked.includes(name) || maySee(exchange, name)) return masked;
    const escaped = name.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
    return masked.replace(new RegExp(`(?<=["/(]|[:,→.] |at )${escaped}(?=["/,.]| →|$)`, 'gm'), '…');
  }, text);
}
