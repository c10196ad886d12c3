import express from 'express';
import { BadRequest, messageOf, TilefnError } from '../base/errors.js';
import { formatBytes } from '../base/units.js';
import { type Bounds, parseBounds, toBounds } from '../geo/bounds.js';
import { chooseFormats, type FormatChoice } from '../udf/format-choice.js';
import { type GivenParams, paramsOf, Repeated } from '../udf/params.js';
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

/** The JSON object of a POST, whatever type it claims, since `curl -d` claims a form. */
export async function jsonBody({ engine, request, response }: Exchange): Promise<Record<string, unknown>> {
  const limit = engine.settings.limits.bodySize;
  const error = await new Promise((resolve) =>
    express.json({ limit, type: () => true })(request, response, resolve),
  );
  if ((error as { status?: number } | undefined)?.status === 413) {
    throw new TilefnError('too-large', `The body is above limits.bodySize (${formatBytes(limit)}).`);
  }
  const body: unknown = request.body ?? {};
  if (error || typeof body !== 'object' || Array.isArray(body)) {
    throw new BadRequest(`The body must be a JSON object of params.${error ? ` ${messageOf(error)}` : ''}`);
  }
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

export function formatsIn(params: GivenParams, extension: string | undefined, isTile: boolean): FormatChoice {
  const wishes = {
    format: extension ?? reserved(params, 'format'),
    dtype_out_vector: reserved(params, 'dtype_out_vector'),
    dtype_out_raster: reserved(params, 'dtype_out_raster'),
  };
  return chooseFormats(wishes, isTile);
}
