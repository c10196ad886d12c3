import express from 'express';
import { BadRequest, messageOf, TilefnError } from '../base/errors.js';
import { formatBytes } from '../base/units.js';
import { type Bounds, parseBounds, toBounds } from '../geo/bounds.js';
import { chooseFormats, type FormatChoice } from '../udf/format-choice.js';
import { checkDepth, type GivenParams, paramsOf, Repeated } from '../udf/params.js';
import { toMaxAge } from '../udf/run-options.js';
import type { Exchange } from './exchange.js';

/** The query as it was sent, without its question mark. */
export function queryText({ request: { url } }: Exchange): string {
  const at = url.indexOf('?');
  return at < 0 ? '' : url.slice(at + 1);
}

export function queryParams(exchange: Exchange): Map<string, unknown> {
  const text = queryText(exchange);
  return text === '' ? new Map() : paramsOf(new URLSearchParams(text));
}

function notParams(why?: unknown): BadRequest {
  return new BadRequest(`The body must be a JSON object of params.${why ? ` ${messageOf(why)}` : ''}`);
}

/** An app that mounts this one may have read the body already, as text or bytes. */
function parsedBody(body: unknown): unknown {
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return body;
  try {
    return JSON.parse(body.toString() || '{}');
  } catch (error) {
    throw notParams(error);
  }
}

/** The JSON object of a POST, whatever type it claims, since `curl -d` claims a form. */
export async function jsonBody({ engine, request, response }: Exchange): Promise<Record<string, unknown>> {
  const limit = engine.settings.limits.bodySize;
  const error = await new Promise((resolve) =>
    express.json({ limit, type: () => true })(request, response, resolve),
  );
  if ((error as { status?: number } | undefined)?.status === 413) {
    throw new TilefnError('too-large', `The body is above limits.bodySize (${formatBytes(limit)}).`);
  }
  if (error) throw notParams(error);
  const body = parsedBody(request.body ?? {});
  if (typeof body !== 'object' || body === null || Array.isArray(body)) throw notParams();
  // A form parser that came first has taken the JSON for the name of a field.
  if (Object.keys(body)[0]?.startsWith('{')) throw notParams('Send it as Content-Type: application/json.');
  for (const [name, value] of Object.entries(body))
    checkDepth(name.slice(0, 80), value, engine.settings.limits.jsonDepth);
  return body as Record<string, unknown>;
}

/** The value of a name that the server reads itself. */
export function reserved(params: GivenParams, name: string): unknown {
  const value = params.get(name);
  if (!(value instanceof Repeated)) return value ?? undefined;
  if (new Set(value.texts).size === 1) return value.texts[0];
  throw new BadRequest(`${name} takes one value, but is given ${value.texts.length}.`, { param: name });
}

export function boundsIn(params: GivenParams): Bounds | undefined {
  const name = params.has('bounds') ? 'bounds' : 'bbox';
  const value = reserved(params, name);
  if (value === undefined || value === '') return undefined;
  return typeof value === 'string' ? parseBounds(value, name) : toBounds(value, name);
}

export function maxAgeIn(params: GivenParams): number | undefined {
  return toMaxAge(reserved(params, 'cache_max_age'), 'cache_max_age');
}

function formatName(params: GivenParams, name: string): string | undefined {
  const value = reserved(params, name);
  if (value === undefined || typeof value === 'string') return value;
  throw new BadRequest(`${name} must be the name of a format, such as "geojson".`, { param: name });
}

export function formatsIn(params: GivenParams, extension: string | undefined, isTile: boolean): FormatChoice {
  const wishes = {
    format: extension || formatName(params, 'format'),
    dtype_out_vector: formatName(params, 'dtype_out_vector'),
    dtype_out_raster: formatName(params, 'dtype_out_raster'),
  };
  return chooseFormats(wishes, isTile);
}
