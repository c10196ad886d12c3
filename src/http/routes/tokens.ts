import { BadRequest } from '../../base/errors.js';
import { hint } from '../../base/suggest.js';
import { requireAdmin } from '../admin.js';
import { jsonBody } from '../call-input.js';
import type { Exchange } from '../exchange.js';
import { sendUnstored } from '../send.js';
import { publicUrl } from '../public-url.js';
import { visibleNames } from '../visibility.js';

export async function listTokens(exchange: Exchange): Promise<void> {
  requireAdmin(exchange);
  sendUnstored(exchange, 200, { tokens: await exchange.credentials.tokens.list() });
}

export async function createToken(exchange: Exchange): Promise<void> {
  requireAdmin(exchange);
  const [wish, known, root] = [await jsonBody(exchange), await visibleNames(exchange), publicUrl(exchange)];
  const unknown: unknown = Array.isArray(wish.udfs)
    ? wish.udfs.find((name) => !known.includes(name))
    : undefined;
  if (typeof unknown === 'string') {
    const shown = unknown.slice(0, 80);
    throw new BadRequest(`There is no UDF "${shown}" to share. ${hint(shown, known)}`, { param: 'udfs' });
  }
  const made = await exchange.credentials.tokens.create(wish);
  sendUnstored(exchange, 201, { ...made, url: `${root}/share/${made.token}/` });
}

export async function revokeToken(exchange: Exchange): Promise<void> {
  requireAdmin(exchange);
  await exchange.credentials.tokens.revoke(exchange.request.params.id);
  sendUnstored(exchange, 204);
}
