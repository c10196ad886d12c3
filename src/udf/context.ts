import { format } from 'node:util';
import type { Polygon } from 'geojson';
import type { Area } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import type { Scope } from '../sources/scope.js';
import { session } from '../sources/tables/session.js';
import type { Context, Log, SetupContext } from './define.js';

export function logOf(write: Scope['log']): Log {
  const at =
    (level: Parameters<Scope['log']>[0]) =>
    (...values: unknown[]): void =>
      write(level, format(...values));
  return Object.assign(at('info'), {
    debug: at('debug'),
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
  });
}

function polygonOf([west, south, east, north]: Bounds): Polygon {
  // prettier-ignore
  return { type: 'Polygon', coordinates: [[[west, south], [east, south], [east, north], [west, north], [west, south]]] };
}

export function setupContext(scope: Scope): SetupContext {
  return { log: logOf(scope.log), secrets: scope.secrets ?? {}, session };
}

export function runContext(
  scope: Scope,
  area: Area,
  params: Record<string, unknown>,
  state: unknown,
): Context {
  const { bounds, tile } = area;
  return {
    ...setupContext(scope),
    bounds: bounds && [...bounds],
    tile: tile && bounds && { ...tile, polygon: polygonOf(bounds) },
    area,
    params,
    state,
    signal: scope.signal,
  };
}
