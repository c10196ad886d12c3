import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { TilefnError } from '../base/errors.js';
import type { Settings } from '../base/settings/schema.js';
import { formatBytes } from '../base/units.js';
import { callerAddress } from './caller-address.js';
import { newRequestId } from './common-headers.js';
import type { Exchange } from './exchange.js';

/** Node counts the URL and the headers together. This is its usual allowance. */
export const HEADER_ROOM = 16 * 2 ** 10;
const MAX_CALLERS = 50_000;
const MINUTE_MS = 60_000;
const LINGER_MS = 2000;

const urlTooLong = (limit: number): string =>
  `The URL is above limits.urlLength (${formatBytes(limit)}). Send large params in the body of a POST.`;

/** The limits that are checked before a request is looked at. */
export class RequestLimits {
  /** For each caller, the time at which its allowance is whole again. */
  private readonly wholeAt = new LRUCache<string, number>({ maxSize: MAX_CALLERS, sizeCalculation: () => 1 });

  constructor(private readonly limits: Settings['limits']) {}

  check(exchange: Exchange): void {
    const { urlLength, requestsPerMinute } = this.limits;
    if (exchange.request.url.length > urlLength) throw new TilefnError('too-long', urlTooLong(urlLength));
    if (requestsPerMinute === 0) return;
    const [caller, now] = [callerAddress(exchange), Math.floor(performance.now())];
    const owed = Math.max((this.wholeAt.get(caller) ?? 0) - now, 0) + MINUTE_MS / requestsPerMinute;
    if (owed <= MINUTE_MS + 1e-3) return void this.wholeAt.set(caller, now + owed);
    const why = `More than ${requestsPerMinute} requests a minute (limits.requestsPerMinute). Slow down.`;
    throw new TilefnError('too-many', why, { retryAfter: (owed - MINUTE_MS) / 1000 });
  }
}

type ParseError = Error & { code?: string; rawPacket?: Buffer; bytesParsed?: number };

function refusalOf({ code, rawPacket, bytesParsed }: ParseError, urlLength: number): [number, string] {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return [408, 'The request took too long to arrive.'];
  if (code !== 'HPE_HEADER_OVERFLOW') return [400, 'The request is not valid HTTP.'];
  // Only the last packet is known. A line end in it means that the URL was over.
  if (rawPacket?.subarray(0, bytesParsed).includes('\n')) return [431, 'The headers are too large.'];
  return [414, `${urlTooLong(urlLength)} If the URL is short, a header is too large.`];
}

/** Answers what Node's parser refuses, which never reaches a route. */
export function refuseUnparsed({ limits, corsOrigins }: Settings, error: ParseError, socket: Duplex): void {
  // The rest is read and dropped, since a reset would keep the answer from the client.
  if (socket.writableEnded) return;
  const answering = (socket as { _httpMessage?: { headersSent: boolean } })['_httpMessage'];
  if (!socket.writable || answering?.headersSent) return void socket.destroy();
  const [status, detail] = refusalOf(error, limits.urlLength);
  const requestId = newRequestId();
  const body = JSON.stringify({
    type: 'about:blank',
    title: STATUS_CODES[status],
    status,
    detail,
    requestId,
  });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Content-Type: application/problem+json',
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Cache-Control: no-store',
    `X-Request-Id: ${requestId}`,
    'Connection: close',
    // The Origin header was never read, and this answer tells no site anything.
    ...(corsOrigins.length > 0 ? ['Access-Control-Allow-Origin: *'] : []),
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`);
  if (answering) socket.destroy();
  else setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
