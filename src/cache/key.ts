import { hash } from 'node:crypto';
import type { Bounds } from '../geo/bounds.js';
import type { Tile } from '../geo/tile.js';

/** Raise this when a fix changes what any call returns, so that older entries are no longer found. */
const REVISION = 1;

/** What a call is for: a tile, some bounds, or everything. */
export interface Place {
  tile?: Tile;
  /** 2 for `@2x` tiles. */
  scale?: number;
  bounds?: Bounds;
}

/** Text that is equal for equal params, whatever their order, and differs by type. */
export function canonical(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  const fields = Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}:${canonical(field)}`);
  return `{${fields.sort().join()}}`;
}

let last = { text: '', digest: '' };

/** A map asks for many tiles in a row with the same params, so the last digest is kept. */
function digestOf(text: string): string {
  if (text !== last.text) last = { text, digest: hash('sha256', text, 'base64url').slice(0, 27) };
  return last.digest;
}

export function keyPrefix(name: string): string {
  return `${encodeURIComponent(name)}/`;
}

/**
 * A call's key, to which `.format` is added: `name/z,x,y/hash` or `name/w,s,e,n/hash`.
 * The name and place stay readable so that a purge can pick entries without opening them.
 */
export function callKey(udf: { name: string; hash: string }, place: Place, params: object): string {
  const { tile, scale = 1, bounds } = place;
  const where = tile ? `${tile.z},${tile.x},${tile.y}` : (bounds?.join() ?? 'all');
  return `${keyPrefix(udf.name)}${where}/${digestOf(`${REVISION} ${udf.hash} ${scale} ${canonical(params)}`)}`;
}
