import type { LoadedUdf } from '../../engine/registry.js';
import type { Exchange } from '../exchange.js';
import type { ApiDocument } from '../openapi/types.js';
import { publicUrl } from '../public-url.js';
import { sendDocument, sendJson } from '../send.js';
import { LOAD_WAIT_SECONDS } from './catalogue.js';

/** The UDFs that this caller is told of. One that does not load has no params to describe. */
async function listedUdfs({ engine: { registry } }: Exchange): Promise<LoadedUdf[]> {
  await registry.settled(LOAD_WAIT_SECONDS);
  return registry.names().flatMap((name) => registry.loaded(name) ?? []);
}

async function documentFor(exchange: Exchange): Promise<ApiDocument> {
  const { apiDocument } = await import('../openapi/document.js');
  return apiDocument(await listedUdfs(exchange), publicUrl(exchange));
}

export async function openApi(exchange: Exchange): Promise<void> {
  sendJson(exchange, await documentFor(exchange));
}

export async function reference(exchange: Exchange): Promise<void> {
  const { referencePage } = await import('../openapi/page.js');
  const root = exchange.request.path.endsWith('/') ? '..' : '.';
  sendDocument(exchange, 'text/html; charset=utf-8', referencePage(await documentFor(exchange), root));
}
