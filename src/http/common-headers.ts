import { randomBytes } from 'node:crypto';
import type { Exchange } from './exchange.js';

const EXPOSED = 'ETag, Retry-After, Server-Timing, X-Bounds, X-Cache, X-Request-Id';

const idPrefix = randomBytes(6).toString('hex');
let requestCount = 0;

/** The headers of every answer, whatever its status. */
export function setCommonHeaders({ engine, request, response }: Exchange): void {
  const { origin, 'x-request-id': given } = request.headers;
  const isUsable = typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given);
  response.setHeader('X-Request-Id', isUsable ? given : `${idPrefix}-${(++requestCount).toString(36)}`);
  response.setHeader('X-Content-Type-Options', 'nosniff');
  const { corsOrigins } = engine.settings;
  const isOpen = corsOrigins.includes('*');
  const vary = isOpen ? 'Accept-Encoding' : 'Accept-Encoding, Origin';
  // An app that mounts this one may have set these two, and what it said must hold.
  if (response.hasHeader('vary')) response.vary(vary);
  else response.setHeader('Vary', vary);
  const allowed = isOpen ? '*' : corsOrigins.some((listed) => listed.replace(/\/$/, '') === origin) && origin;
  if (!allowed) return;
  if (!response.hasHeader('access-control-allow-origin'))
    response.setHeader('Access-Control-Allow-Origin', allowed);
  response.setHeader('Access-Control-Expose-Headers', EXPOSED);
}

export function answerPreflight({ request, response }: Exchange, methods: string): void {
  response.writeHead(204, {
    Allow: methods,
    'Access-Control-Allow-Methods': methods,
    'Access-Control-Allow-Headers':
      request.headers['access-control-request-headers'] ?? 'Authorization, Content-Type',
    'Access-Control-Max-Age': 86_400,
  });
  response.end();
}
