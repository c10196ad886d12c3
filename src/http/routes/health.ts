import { TilefnError } from '../../base/errors.js';
import type { Exchange } from '../exchange.js';
import { sendUnstored } from '../send.js';

export function health(exchange: Exchange): void {
  sendUnstored(exchange, 200, { status: 'ok' });
}

export function readiness(exchange: Exchange): void {
  const { registry, isStopping } = exchange.engine;
  if (isStopping) throw new TilefnError('unavailable', 'The server is stopping.', { retryAfter: 1 });
  if (registry.hasStarted) return health(exchange);
  throw new TilefnError('unavailable', 'The UDFs are still loading.', { retryAfter: 1 });
}
