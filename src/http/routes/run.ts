import { BadRequest } from '../../base/errors.js';
import type { Place } from '../../cache/key.js';
import { checkTile } from '../../geo/tile.js';
import type { GivenParams } from '../../udf/params.js';
import { boundsIn, formatsIn, jsonBody, maxAgeIn, queryParams } from '../call-input.js';
import { type Exchange, leaveSignal } from '../exchange.js';
import { sendAnswer } from '../send.js';
import { maySee, visibleUdf } from '../visibility.js';

const LAST_PART = /^([^@.]*)(?:@([^.]*))?(?:\.(.*))?$/s;

const toIndex = (text: string): number => (/^\d{1,10}$/.test(text) ? Number(text) : NaN);

interface Target {
  name: string;
  place: Place;
  params: GivenParams;
  extension: string | undefined;
}

async function answer(exchange: Exchange, { name, place, params, extension }: Target): Promise<void> {
  const { engine, request } = exchange;
  // Nothing is awaited between this and the engine's look-up, so both see one version of the UDF.
  while (!maySee(exchange, name) || !engine.registry.loaded(name)) await visibleUdf(exchange, name);
  const formats = formatsIn(params, extension, place.tile !== undefined);
  const signal = (): AbortSignal => leaveSignal(exchange);
  const called = await engine.call({ name, place, params, formats, maxAge: maxAgeIn(params), signal });
  const { cache, timings } = called;
  const level = timings && engine.settings.watch ? 'info' : 'debug';
  if (engine.log.isLevelEnabled(level)) {
    const ms = timings && Math.round(timings.run + timings.encode);
    engine.log[level]({ cache, ms, bytes: called.entry.body.length }, `${request.method} ${request.path}`);
  }
  return sendAnswer(exchange, called);
}

export function runTile(exchange: Exchange): Promise<void> {
  const { name, z, x, last } = exchange.request.params;
  const [, y, density = '1x', extension] = LAST_PART.exec(last)!;
  if (z.startsWith('{')) {
    throw new BadRequest('This is a URL template: a map fills in {z}, {x} and {y}. To try it, put 0/0/0.', {
      param: 'z',
    });
  }
  const tile = checkTile({ z: toIndex(z), x: toIndex(x), y: toIndex(y) });
  if (density !== '1x' && density !== '2x')
    throw new BadRequest('A tile is plain or @2x.', { param: 'scale' });
  const place = { tile, scale: density === '2x' ? 2 : 1 };
  return answer(exchange, { name, place, params: queryParams(exchange), extension });
}

export async function runFile(
  exchange: Exchange,
  { name, extension }: Record<string, string> = exchange.request.params,
): Promise<void> {
  const params = queryParams(exchange);
  if (exchange.request.method === 'POST') {
    // No body is held for a caller who will be refused.
    await visibleUdf(exchange, name);
    for (const [param, value] of Object.entries(await jsonBody(exchange))) params.set(param, value);
  }
  return answer(exchange, { name, place: { bounds: boundsIn(params) }, params, extension });
}
