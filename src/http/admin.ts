import { TilefnError } from '../base/errors.js';
import { unauthorized } from './credentials.js';
import type { Exchange } from './exchange.js';

/** Throws unless the request carries the admin token. Call it before anything else in an /admin route. */
export function requireAdmin(exchange: Exchange): void {
  if (exchange.engine.settings.adminToken === undefined) {
    throw new TilefnError('not-found', 'The /admin routes are off. Set TILEFN_ADMIN_TOKEN to turn them on.');
  }
  if (exchange.grant?.isAdmin) return;
  const why = exchange.request.headers.authorization
    ? 'That is not the admin token'
    : 'This address needs the admin token';
  throw unauthorized(exchange, `${why}. Send "Authorization: Bearer" with TILEFN_ADMIN_TOKEN's value.`);
}
