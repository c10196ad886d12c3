import type { Polygon, Position } from 'geojson';
import { lazyPackage } from '../base/lazy.js';
import { middleOf } from './great-circle.js';
import { closeOverPole, nearLongitude } from './unwrap.js';

export const h3 = lazyPackage<typeof import('h3-js')>('h3-js');

/** The usual text of a cell that is given as text or as a 64-bit integer. Undefined if it is no cell. */
export function toCell(value: unknown): string | undefined {
  const id = typeof value === 'string' && /^\d{18}$/.test(value) ? BigInt(value) : value;
  const text = typeof id === 'bigint' ? id.toString(16) : id;
  if (typeof text !== 'string' || !/^8[\da-f]{14}$/i.test(text)) return undefined;
  return h3().isValidCell(text) ? text.toLowerCase() : undefined;
}

/** Cell edges are great circles, which near the poles are far from straight on a map. */
function addEdge(ring: Position[], to: Position, depth = 0): void {
  const from = ring[ring.length - 1];
  const longitude = nearLongitude(to[0], from[0]);
  if (depth < 10 && Math.abs(longitude - from[0]) > 5 && Math.abs(from[1] + to[1]) > 120) {
    addEdge(ring, middleOf(from, [longitude, to[1]]), depth + 1);
    addEdge(ring, to, depth + 1);
  } else {
    ring.push([longitude, to[1]]);
  }
}

/** A cell's outline. One that crosses the antimeridian stays whole, with longitudes beyond 180. */
export function cellPolygon(cell: string): Polygon {
  const [first, ...rest] = h3().cellToBoundary(cell, true);
  const ring: Position[] = [first];
  for (const corner of rest) addEdge(ring, corner);
  return { type: 'Polygon', coordinates: [closeOverPole(ring)] };
}
