import { hash } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gunzipSync } from 'node:zlib';
import type { Answer } from '../engine/engine.js';
import { FORMATS } from '../udf/formats.js';
import type { Exchange } from './exchange.js';

/** Up to here, handing the work to a thread takes longer than doing it. */
const UNZIP_AT_ONCE_BYTES = 32 * 1024;

function acceptsGzip({ request }: Exchange): boolean {
  const header = request.headers['accept-encoding'];
  if (header === undefined) return false;
  return header === 'gzip' || header.startsWith('gzip,') || request.acceptsEncodings('gzip') === 'gzip';
}

function isUnchanged({ request }: Exchange, etag: string): boolean {
  const known = request.headers['if-none-match'];
  return known !== undefined && request.method !== 'POST' && (known === '*' || known.includes(etag));
}

function cacheControl({ engine: { settings }, request }: Exchange, { cache, freshFor }: Answer): string {
  if (cache === 'bypass') return 'no-store';
  const seconds = settings.watch ? 0 : Math.min(settings.cache.browserMaxAge, freshFor);
  // `public` would let a shared cache hand out what a proxy or a mounting app has put behind a login.
  const audience = request.headers.authorization === undefined ? 'public' : 'private';
  return `${audience}, max-age=${Math.max(0, Math.floor(seconds))}`;
}

function sendBody({ response }: Exchange, contentType: string, body: Uint8Array): void {
  response.writeHead(200, { 'Content-Type': contentType, 'Content-Length': body.length });
  response.end(body);
}

export function sendAnswer(exchange: Exchange, answer: Answer): void | Promise<void> {
  const { response } = exchange;
  const { entry, timings } = answer;
  const zipped = entry.gzipped && acceptsGzip(exchange);
  // A strong ETag stands for exact bytes, so each encoding has its own.
  const etag = `"${entry.digest}${zipped ? '-gz' : ''}"`;
  response.setHeader('ETag', etag);
  response.setHeader('Cache-Control', cacheControl(exchange, answer));
  response.setHeader('X-Cache', answer.cache);
  if (entry.bounds) response.setHeader('X-Bounds', entry.bounds.join());
  if (timings) {
    response.setHeader(
      'Server-Timing',
      `run;dur=${timings.run.toFixed(1)}, encode;dur=${timings.encode.toFixed(1)}`,
    );
  }
  if (isUnchanged(exchange, etag)) return void response.writeHead(304).end();
  if (entry.format === 'mvt' && entry.body.length === 0) return void response.writeHead(204).end();
  const { contentType } = FORMATS[entry.format];
  if (zipped) response.setHeader('Content-Encoding', 'gzip');
  if (zipped || !entry.gzipped) return sendBody(exchange, contentType, entry.body);
  if (entry.body.length <= UNZIP_AT_ONCE_BYTES)
    return sendBody(exchange, contentType, gunzipSync(entry.body));
  return promisify(gunzip)(entry.body).then((plain) => sendBody(exchange, contentType, plain));
}

/** For what the server writes itself. Clients may keep it, but must ask whether it still holds. */
export function sendDocument(exchange: Exchange, contentType: string, text: string): void {
  const etag = `"${hash('sha1', text, 'base64url')}"`;
  exchange.response.setHeader('ETag', etag).setHeader('Cache-Control', 'no-cache');
  if (isUnchanged(exchange, etag)) return void exchange.response.writeHead(304).end();
  sendBody(exchange, contentType, Buffer.from(text));
}

export function sendJson(exchange: Exchange, value: unknown): void {
  sendDocument(exchange, 'application/json', JSON.stringify(value));
}
