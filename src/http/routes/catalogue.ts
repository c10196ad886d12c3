import { TilefnError } from '../../base/errors.js';
import type { LoadedUdf } from '../../engine/registry.js';
import type { Exchange } from '../exchange.js';
import { publicUrl, tileTemplate, udfUrl } from '../public-url.js';
import { sendJson } from '../send.js';
import { runFile } from './run.js';
import { visibleNames, visibleUdf } from '../visibility.js';

function describe({ name, manifest }: LoadedUdf, root: string): object {
  const { description, attribution, params, fields, minZoom, maxZoom, bounds, cacheMaxAge } = manifest;
  const self = udfUrl(root, name);
  const links = {
    self,
    tiles: tileTemplate(root, name),
    tilejson: `${self}/tilejson.json`,
    style: `${self}/style.json`,
    wmts: `${self}/wmts.xml`,
    file: `${self}/run/file`,
  };
  return {
    name,
    description,
    attribution,
    params,
    fields,
    minZoom,
    maxZoom,
    bounds,
    cacheMaxAge,
    style: manifest.style,
    links,
  };
}

export async function listUdfs(exchange: Exchange): Promise<void> {
  const { registry } = exchange.engine;
  const root = publicUrl(exchange);
  const udfs = (await visibleNames(exchange)).map((name) => {
    const udf = registry.peek(name)!;
    return udf instanceof Error ? { name, error: udf.message } : describe(udf, root);
  });
  sendJson(exchange, { udfs });
}

/** `/udfs/{name}` describes and `/udfs/{name}.{ext}` runs. A name may hold a dot, so it is tried whole first. */
export async function describeOrRun(exchange: Exchange): Promise<void> {
  const { engine, request, headers } = exchange;
  const { name } = request.params;
  const dot = engine.registry.has(name) ? -1 : name.lastIndexOf('.');
  if (dot > 0) return runFile(exchange, { name: name.slice(0, dot), extension: name.slice(dot + 1) });
  const udf = await visibleUdf(exchange, name);
  if (request.method !== 'POST') return sendJson(exchange, describe(udf, publicUrl(exchange)));
  headers.Allow = 'GET, HEAD, OPTIONS';
  throw new TilefnError('method-not-allowed', `To run the UDF, POST to /udfs/${name}/run/file.`);
}
