import { type Feature, fromVectorTileJs, GeoJSONWrapper } from '@maplibre/vt-pbf';
import { TILE_EXTENT } from '../../geo/tile.js';
import { POINT } from '../geometry/column.js';
import type { Table } from '../table.js';
import { type Scalar, toScalar } from '../values.js';
import type { CutFeatures } from './features.js';
import { fitsVarint, tileFields, tileId } from './properties.js';

function pairsOf(path: number[]): [number, number][] {
  const pairs: [number, number][] = [];
  for (let at = 0; at < path.length; at += 2) pairs.push([path[at], path[at + 1]]);
  return pairs;
}

/**
 * A tile of one layer, written by vt-pbf. Undefined if vt-pbf would garble it: it keeps keys in a plain
 * object, where `constructor` is taken, and writes every whole number as a varint, however large.
 */
export function writeFromObjects(name: string, table: Table, features: CutFeatures): Uint8Array | undefined {
  const fields = tileFields(table);
  if (fields.some((field) => field.name in Object.prototype)) return undefined;
  const objects: Feature[] = [];
  for (const { row, type, paths } of features) {
    const tags: Record<string, Scalar> = {};
    for (const field of fields) {
      const value = toScalar(field.column.values[field.rows[row]]);
      if (Number.isInteger(value) && !fitsVarint(value as number)) return undefined;
      if (value !== undefined) tags[field.name] = value;
    }
    const geometry = type === POINT ? pairsOf(paths[0]) : paths.map(pairsOf);
    objects.push({ id: tileId(table, row), type, tags, geometry } as Feature);
  }
  const layer = new GeoJSONWrapper(objects, { version: 2, extent: TILE_EXTENT });
  layer.name = name;
  return fromVectorTileJs({ layers: { layer } });
}
