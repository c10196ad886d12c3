import { TilefnError } from '../../base/errors.js';
import type { Exchange } from '../exchange.js';

export function health({ response }: Exchange): void {
  response.writeHead(200, { 'Content-Type': 'application/json', 'Cache-Control': 'no-store' });
  response.end('{"status":"ok"}');
}

export function readiness(exchange: Exchange): void {
  const { registry } = exchange.engine;
  if (registry.hasStarted) return health(exchange);
  throw new TilefnError('unavailable', 'The UDFs are still loading.', { retryAfter: 1 });
}
