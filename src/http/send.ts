import { hash } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gunzipSync, gzip } from 'node:zlib';
import type { Answer } from '../engine/engine.js';
import { FORMATS } from '../udf/formats.js';
import { type Exchange, reply } from './exchange.js';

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

function cacheControl(exchange: Exchange, { cache, freshFor }: Answer): string {
  const { settings } = exchange.engine;
  if (cache === 'bypass') return 'no-store';
  const seconds = settings.watch ? 0 : Math.min(settings.cache.browserMaxAge, freshFor);
  const audience = exchange.isPrivate ? 'private' : 'public';
  return `${audience}, max-age=${Math.max(0, Math.floor(seconds))}`;
}

export function sendAnswer(exchange: Exchange, answer: Answer): void | Promise<void> {
  const { headers } = exchange;
  const { entry, timings } = answer;
  const zipped = entry.gzipped && acceptsGzip(exchange);
  // A strong ETag stands for exact bytes, so each encoding has its own.
  headers.ETag = `"${entry.digest}${zipped ? '-gz' : ''}"`;
  headers['Cache-Control'] = cacheControl(exchange, answer);
  headers['X-Cache'] = answer.cache;
  if (entry.bounds) headers['X-Bounds'] = entry.bounds.join();
  if (timings)
    headers['Server-Timing'] = `run;dur=${timings.run.toFixed(1)}, encode;dur=${timings.encode.toFixed(1)}`;
  if (isUnchanged(exchange, headers.ETag)) return reply(exchange, 304);
  if (entry.format === 'mvt' && entry.body.length === 0) return reply(exchange, 204);
  const type = FORMATS[entry.format].contentType;
  if (zipped) headers['Content-Encoding'] = 'gzip';
  if (zipped || !entry.gzipped) return reply(exchange, 200, { type, body: entry.body });
  if (entry.body.length <= UNZIP_AT_ONCE_BYTES)
    return reply(exchange, 200, { type, body: gunzipSync(entry.body) });
  return promisify(gunzip)(entry.body).then((body) => reply(exchange, 200, { type, body }));
}

/** For what the server writes itself. Clients may keep it, but must ask whether it still holds. */
export function sendDocument(exchange: Exchange, type: string, body: string): void {
  const { headers } = exchange;
  headers.ETag = `"${hash('sha1', body, 'base64url')}"`;
  headers['Cache-Control'] = exchange.isPrivate ? 'private, no-cache' : 'no-cache';
  if (isUnchanged(exchange, headers.ETag)) reply(exchange, 304);
  else reply(exchange, 200, { type, body });
}

/** A file of the package, compressed once. */
export interface Asset {
  type: string;
  zipped: Buffer;
  digest: string;
}

export async function toAsset(type: string, bytes: Buffer): Promise<Asset> {
  return { type, zipped: await promisify(gzip)(bytes), digest: hash('sha1', bytes, 'base64url') };
}

export async function sendAsset(exchange: Exchange, { type, zipped, digest }: Asset): Promise<void> {
  const { headers } = exchange;
  const staysZipped = acceptsGzip(exchange);
  headers.ETag = `"${digest}${staysZipped ? '-gz' : ''}"`;
  headers['Cache-Control'] = 'no-cache';
  if (isUnchanged(exchange, headers.ETag)) return reply(exchange, 304);
  if (staysZipped) headers['Content-Encoding'] = 'gzip';
  reply(exchange, 200, { type, body: staysZipped ? zipped : await promisify(gunzip)(zipped) });
}

/** For an answer that no cache may keep. */
export function sendUnstored(exchange: Exchange, status: number, value?: object): void {
  exchange.headers['Cache-Control'] = 'no-store';
  reply(exchange, status, value && { type: 'application/json', body: JSON.stringify(value) });
}

export function sendJson(exchange: Exchange, value: unknown): void {
  sendDocument(exchange, 'application/json', JSON.stringify(value));
}
