import express from 'express';
import { BadRequest, messageOf, TilefnError } from '../base/errors.js';
import { formatBytes } from '../base/units.js';
import { type Bounds, parseBounds, toBounds } from '../geo/bounds.js';
import { chooseFormats, type FormatChoice } from '../udf/format-choice.js';
import { checkDepth, type GivenParams, paramsOf, Repeated } from '../udf/params.js';
import { toMaxAge } from '../udf/run-options.js';
import { isRecord } from '../vector/values.js';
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

function notJsonObject(why?: unknown): BadRequest {
  return new BadRequest(`The body must be a JSON object.${why ? ` ${messageOf(why)}` : ''}`);
}

/** The JSON of a POST, whatever type it claims, since `curl -d` claims a form. */
export async function readJson({ engine, request, response }: Exchange): Promise<unknown> {
  const limit = engine.settings.limits.bodySize;
  const error = await new Promise((resolve) =>
    express.json({ limit, type: () => true })(request, response, resolve),
  );
  if ((error as { status?: number } | undefined)?.status === 413) {
    throw new TilefnError('too-large', `The body is above limits.bodySize (${formatBytes(limit)}).`);
  }
  if (error) throw notJsonObject(error);
  const body: unknown = request.body ?? {};
  // An app that mounts this one may have read the body already, as text or bytes.
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return body;
  try {
    return JSON.parse(body.toString() || '{}');
  } catch (cause) {
    throw notJsonObject(cause);
  }
}

export function checkDepths({ engine }: Exchange, params: object): void {
  for (const [name, value] of Object.entries(params))
    checkDepth(name.slice(0, 80), value, engine.settings.limits.jsonDepth);
}

export async function jsonBody(exchange: Exchange): Promise<Record<string, unknown>> {
  const body = await readJson(exchange);
  if (!isRecord(body)) throw notJsonObject();
  // A form parser that came first has taken the JSON for the name of a field.
  if (Object.keys(body)[0]?.startsWith('{'))
    throw notJsonObject('Send it as Content-Type: application/json.');
  checkDepths(exchange, body);
  return body;
}

/** The value of a name that the server reads itself. */
export function reserved(params: GivenParams, name: string): unknown {
  const value = params.get(name);
  if (!(value instanceof Repeated)) return value ?? undefined;
  const { texts } = value;
  // Generated clients send a list as a repeated name.
  const isBox = (name === 'bounds' || name === 'bbox') && !texts.some((text) => text.includes(','));
  if (isBox && texts.length === 4) return texts.join();
  if (new Set(texts).size === 1) return texts[0];
  throw new BadRequest(`${name} takes one value, but is given ${texts.length}.`, { param: name });
}

export function boundsIn(params: GivenParams): Bounds | undefined {
  for (const name of ['bounds', 'bbox']) {
    const value = reserved(params, name);
    if (value === undefined || value === '') continue;
    return typeof value === 'string' ? parseBounds(value, name) : toBounds(value, name);
  }
  return undefined;
}

export function maxAgeIn(params: GivenParams): number | undefined {
  return toMaxAge(reserved(params, 'cache_max_age'), 'cache_max_age');
}

export function formatsIn(params: GivenParams, extension: string | undefined, isTile: boolean): FormatChoice {
  const wishes = {
    format: extension || reserved(params, 'format'),
    dtype_out_vector: reserved(params, 'dtype_out_vector'),
    dtype_out_raster: reserved(params, 'dtype_out_raster'),
  };
  return chooseFormats(wishes, isTile);
}
