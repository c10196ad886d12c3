import { randomBytes } from 'node:crypto';
import { type Exchange, reply } from './exchange.js';

const EXPOSED = 'ETag, Retry-After, Server-Timing, X-Bounds, X-Cache, X-Request-Id';

const idPrefix = randomBytes(6).toString('hex');
let requestCount = 0;

export const newRequestId = (): string => `${idPrefix}-${++requestCount}`;

/** The headers of every answer, whatever its status. */
export function setCommonHeaders({ engine, request, response, headers }: Exchange): void {
  const { origin, 'x-request-id': given } = request.headers;
  const isUsable = typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given);
  headers['X-Request-Id'] = isUsable ? given : newRequestId();
  headers['X-Content-Type-Options'] = 'nosniff';
  const { corsOrigins } = engine.settings;
  const isOpen = corsOrigins.includes('*');
  const vary = isOpen ? 'Accept-Encoding' : 'Accept-Encoding, Origin';
  // An app that mounts this one may have set these two, and what it said must hold.
  if (response.hasHeader('vary')) response.vary(vary);
  else headers.Vary = vary;
  const allowed = isOpen ? '*' : corsOrigins.some((listed) => listed.replace(/\/$/, '') === origin) && origin;
  if (!allowed) return;
  if (!response.hasHeader('access-control-allow-origin')) headers['Access-Control-Allow-Origin'] = allowed;
  headers['Access-Control-Expose-Headers'] = EXPOSED;
}

/** Sets a header that few answers have, and lets pages of other origins read it. */
export function setExposed({ headers }: Exchange, name: string, value: string): void {
  headers[name] = value;
  if (headers['Access-Control-Expose-Headers']) headers['Access-Control-Expose-Headers'] += `, ${name}`;
}

/** Whether `corsOrigins`, or an app that mounts this one, lets in the page that sent the request. */
export function isOriginAllowed({ request, response, headers }: Exchange): boolean {
  const { origin } = request.headers;
  const allowed = headers['Access-Control-Allow-Origin'] ?? response.getHeader('access-control-allow-origin');
  return origin === undefined || allowed === '*' || allowed === origin;
}

export function answerPreflight(exchange: Exchange, methods: string): void {
  const asked = exchange.request.headers['access-control-request-headers'];
  Object.assign(exchange.headers, {
    Allow: methods,
    'Access-Control-Allow-Methods': methods,
    'Access-Control-Allow-Headers': asked ?? 'Authorization, Content-Type',
    'Access-Control-Max-Age': '86400',
  });
  reply(exchange, 204);
}
