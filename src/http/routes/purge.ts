import { BadRequest } from '../../base/errors.js';
import { hint } from '../../base/suggest.js';
import { purgeUdf } from '../../engine/purge.js';
import { parseBounds } from '../../geo/bounds.js';
import { isZoomText, MAX_ZOOM } from '../../geo/tile.js';
import { requireAdmin } from '../admin.js';
import { queryParams, reserved } from '../call-input.js';
import type { Exchange } from '../exchange.js';
import { sendUnstored } from '../send.js';

const FILTERS = ['minZoom', 'maxZoom', 'bounds'];

/** Whatever is not understood is refused, since to ignore a filter would purge more than was meant. */
function filtersOf(exchange: Exchange): Partial<Record<string, string>> {
  const { 'content-length': length, 'transfer-encoding': encoding } = exchange.request.headers;
  if (Number(length) > 0 || encoding)
    throw new BadRequest('A purge takes no body. Put filters in the query.');
  const filters: Record<string, string> = {};
  const params = queryParams(exchange);
  for (const param of params.keys()) {
    if (!FILTERS.includes(param)) {
      throw new BadRequest(`A purge has no filter "${param}". ${hint(param, FILTERS)}`, { param });
    }
    filters[param] = reserved(params, param) as string;
  }
  return filters;
}

/** An empty one is an error, not "all". */
function toZoom(param: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (isZoomText(text)) return Number(text);
  throw new BadRequest(`${param} must be a whole number from 0 to ${MAX_ZOOM}.`, { param });
}

export async function purgeCache(exchange: Exchange): Promise<void> {
  requireAdmin(exchange);
  const { engine, request } = exchange;
  const { name } = request.params;
  const { minZoom, maxZoom, bounds } = filtersOf(exchange);
  const filters = {
    minZoom: toZoom('minZoom', minZoom),
    maxZoom: toZoom('maxZoom', maxZoom),
    bounds: bounds === undefined ? undefined : parseBounds(bounds),
  };
  const purged = await purgeUdf(engine, { name, ...filters });
  engine.log.info({ udf: name, filters, purged }, 'The cache was purged.');
  sendUnstored(exchange, 200, { purged });
}
