import { probe } from '../engine/probe.js';
import type { LoadedUdf } from '../engine/registry.js';
import { formatOf, unfitFormat } from '../udf/format-choice.js';
import { FORMATS } from '../udf/formats.js';
import type { GivenParams } from '../udf/params.js';
import type { Summary } from '../udf/summary.js';
import { formatsIn, maxAgeIn, queryParams, queryText } from './call-input.js';
import { type Exchange, leaveSignal } from './exchange.js';
import { publicUrl, tileTemplate } from './public-url.js';
import { visibleUdf } from './visibility.js';

/** A UDF with the params of a request, as the documents for map clients need it. */
export interface TileSource {
  udf: LoadedUdf;
  summary: Summary;
  /** Undefined if every probed tile was empty and the request names none. The server then picks per tile. */
  format: string | undefined;
  /** With `{z}`, `{x}` and `{y}`, and the request's query. */
  template: string;
}

/** What the tiles of the UDF in the address hold. Check that the caller may see it first. */
export function summaryOf(exchange: Exchange, params: GivenParams): Promise<Summary> {
  const { name } = exchange.request.params;
  const signal = (): AbortSignal => leaveSignal(exchange);
  return probe(exchange.engine, { name, params, maxAge: maxAgeIn(params), signal });
}

export async function tileSourceOf(exchange: Exchange): Promise<TileSource> {
  const { name } = exchange.request.params;
  const udf = await visibleUdf(exchange, name);
  const params = queryParams(exchange);
  const formats = formatsIn(params, undefined, true);
  const summary = await summaryOf(exchange, params);
  const { kind } = summary;
  let format: string | undefined;
  if (kind !== 'empty' || typeof formats === 'string') {
    // No map draws JSON or text, so unless the request names that format, it is refused as a table is.
    format = formatOf(formats, kind === 'json' || kind === 'text' ? 'vector' : kind);
    if (kind !== 'empty' && !FORMATS[format].kinds.includes(kind)) throw unfitFormat(format, kind, true);
  }
  return {
    udf,
    summary,
    format,
    template: tileTemplate(publicUrl(exchange), name, format, queryText(exchange)),
  };
}
