import { hash, timingSafeEqual } from 'node:crypto';
import { TilefnError } from '../base/errors.js';
import type { Exchange } from './exchange.js';

/** Digests are of one length, so the comparison does not give away the token's. */
const digestOf = (text: string): Buffer => hash('sha256', text, 'buffer');

/** Throws unless the request carries the admin token. Call it before anything else in an /admin route. */
export function requireAdmin({ engine, request, headers }: Exchange): void {
  const { adminToken } = engine.settings;
  if (adminToken === undefined) {
    throw new TilefnError('not-found', 'The /admin routes are off. Set TILEFN_ADMIN_TOKEN to turn them on.');
  }
  const given = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (given !== undefined && timingSafeEqual(digestOf(given), digestOf(adminToken))) return;
  headers['WWW-Authenticate'] =
    `Bearer realm="tilefn"${given === undefined ? '' : ', error="invalid_token"'}`;
  const why = given === undefined ? 'This address needs the admin token' : 'That is not the admin token';
  throw new TilefnError(
    'unauthorized',
    `${why}. Send "Authorization: Bearer" with TILEFN_ADMIN_TOKEN's value.`,
  );
}
