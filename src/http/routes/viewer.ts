import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { TilefnError } from '../../base/errors.js';
import { packageFile, VERSION } from '../../base/package.js';
import type { ActivityEvents } from '../../engine/activity.js';
import { formatsFor } from '../../udf/format-choice.js';
import { queryParams } from '../call-input.js';
import { type Exchange, reply } from '../exchange.js';
import { startView } from '../map-extent.js';
import { type Asset, sendAsset, sendJson, toAsset } from '../send.js';
import { summaryOf } from '../tile-source.js';
import { maySee, visibleUdf } from '../visibility.js';

const FOLDER = packageFile('dist/viewer/');
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.mjs': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json',
  '.geojson': 'application/geo+json',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
};
const KINDS = ['vector', 'table', 'raster', 'json', 'text'] as const;
const KEEP_ALIVE_MS = 20_000;
const MAX_UNSENT_BYTES = 2 ** 20;

const assets = new Map<string, Promise<Asset>>();

function assetNamed(file: string): Promise<Asset> {
  if (!assets.has(file)) {
    if (!readdirSync(FOLDER).includes(file))
      throw new TilefnError('not-found', 'The viewer has no such file.');
    const type = TYPES[extname(file)] ?? 'text/plain; charset=utf-8';
    assets.set(file, toAsset(type, readFileSync(new URL(file, FOLDER))));
  }
  return assets.get(file)!;
}

export async function viewerPage(exchange: Exchange): Promise<void> {
  const { request, headers, engine } = exchange;
  // The page's links are relative, so under a prefix its address must end in a slash.
  const [path] = request.originalUrl.split('?', 1);
  if (!path.endsWith('/')) {
    headers.Location = `.${path.slice(path.lastIndexOf('/'))}/${request.originalUrl.slice(path.length)}`;
    return reply(exchange, 308);
  }
  // A basemap's style may name any host for its tiles and fonts.
  const hosts = `'self' data: blob:${engine.settings.viewer.basemap ? ' http: https:' : ''}`;
  headers['Content-Security-Policy'] =
    `default-src 'self'; connect-src ${hosts}; img-src ${hosts}; worker-src 'self' blob:; ` +
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; object-src 'none'";
  headers['Referrer-Policy'] = 'strict-origin';
  return sendAsset(exchange, await assetNamed('index.html'));
}

export async function viewerFile(exchange: Exchange): Promise<void> {
  return sendAsset(exchange, await assetNamed(exchange.request.params.file));
}

export function viewerConfig(exchange: Exchange): void {
  const { watch, viewer } = exchange.engine.settings;
  const formats = Object.fromEntries(KINDS.map((kind) => [kind, formatsFor(kind, false)]));
  sendJson(exchange, { version: VERSION, watch, basemap: viewer.basemap, formats });
}

export async function viewerSummary(exchange: Exchange): Promise<void> {
  const { manifest } = await visibleUdf(exchange, exchange.request.params.name);
  const summary = await summaryOf(exchange, queryParams(exchange));
  sendJson(exchange, { ...summary, view: startView(manifest, summary.extent) });
}

export function viewerEvents(exchange: Exchange): void {
  const {
    engine: { activity },
    response,
    headers,
  } = exchange;
  if (!activity) throw new TilefnError('not-found', 'Events are sent only under --watch.');
  // The caller left while its token was checked, so no `close` will come to end the timer.
  if (response.destroyed) return;
  const streaming = {
    'Content-Type': 'text/event-stream',
    'Cache-Control': 'no-store',
    'X-Accel-Buffering': 'no',
  };
  response.writeHead(200, { ...headers, ...streaming });
  const write = (text: string): void => {
    if (!response.writableEnded && response.writableLength < MAX_UNSENT_BYTES) response.write(text);
  };
  const sender = (event: keyof ActivityEvents) => (data: { name?: string; udf?: string }) => {
    const name = data.name ?? data.udf ?? '';
    const isSeen = maySee(exchange, name);
    // A change to a UDF that is unseen, or gone, may still change the others.
    if (isSeen || event === 'change')
      write(`event: ${event}\ndata: ${JSON.stringify(isSeen ? data : {})}\n\n`);
  };
  const [change, log, end] = [sender('change'), sender('log'), (): void => void response.end()];
  const timer = setInterval(write, KEEP_ALIVE_MS, ':\n\n');
  activity.on('change', change).on('log', log).on('close', end);
  response.on('close', () => {
    clearInterval(timer);
    activity.off('change', change).off('log', log).off('close', end);
  });
  write(':\n\n');
  activity.warnings().forEach(log);
  if (response.req.method === 'HEAD') end();
}
