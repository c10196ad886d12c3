import { BadRequest, TilefnError } from '../../base/errors.js';
import { queryText } from '../call-input.js';
import { type Exchange, reply } from '../exchange.js';
import type { ApiDocument } from '../openapi/types.js';
import { publicUrl } from '../public-url.js';
import { sendDocument, sendJson } from '../send.js';
import { callableUdfs } from '../visibility.js';

async function documentFor(exchange: Exchange): Promise<ApiDocument> {
  const { apiDocument } = await import('../openapi/document.js');
  return apiDocument(await callableUdfs(exchange), publicUrl(exchange));
}

export async function openApi(exchange: Exchange): Promise<void> {
  sendJson(exchange, await documentFor(exchange));
}

/** The way from this address to the server's root, whatever prefix a proxy has put before it. */
function relativeRoot({ request, grant }: Exchange): string {
  return `.${'/..'.repeat(request.path.split('/').length - (grant?.sharePath ? 4 : 2))}`;
}

export async function reference(exchange: Exchange): Promise<void> {
  const { referencePage } = await import('../openapi/page.js');
  sendDocument(
    exchange,
    'text/html; charset=utf-8',
    referencePage(await documentFor(exchange), relativeRoot(exchange)),
  );
}

/** The page's forms come here, since a form with no script can neither fill in a path nor leave out a blank. */
export async function tryOperation(exchange: Exchange): Promise<void> {
  const { paths } = await documentFor(exchange);
  const template = Object.keys(paths).find(
    (path) => paths[path].get?.operationId === exchange.request.params.id,
  );
  if (!template) throw new TilefnError('not-found', 'There is no such operation. /docs lists them.');
  const fields = [...new URLSearchParams(queryText(exchange))];
  const query = new URLSearchParams(fields.filter(([, value]) => value !== ''));
  const path = template.replace(/\{(\w+)\}/g, (placeholder, param: string) => {
    const value = query.get(placeholder);
    if (value === null) throw new BadRequest(`Fill in ${param}.`, { param });
    query.delete(placeholder);
    return encodeURIComponent(value);
  });
  exchange.headers.Location = `${relativeRoot(exchange)}${path}${query.size > 0 ? `?${query}` : ''}`;
  exchange.headers['Cache-Control'] = 'no-store';
  reply(exchange, 303);
}
