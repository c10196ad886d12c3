import type { Tile } from '../../geo/tile.js';
import type { GeoFrame } from '../frame.js';
import { requireGeometry } from '../layers.js';
import { cutTile } from './cut.js';
import { writeFromColumns } from './write-columns.js';
import { writeFromObjects } from './write-objects.js';

/** An MVT 2.1 tile with a layer for each frame that has something in it. No bytes if none has. */
export function encodeMvt(
  frames: Map<string, GeoFrame>,
  tile: Tile,
  { tolerance }: { tolerance?: number } = {},
): Uint8Array {
  const layers: Uint8Array[] = [];
  for (const [name, frame] of frames) {
    const { table } = frame;
    requireGeometry(name, frame);
    const features = cutTile(frame, tile, { tolerance });
    if (features.length > 0) {
      const plain = table.isOneOff ? writeFromObjects(name, table, features) : undefined;
      layers.push(plain ?? writeFromColumns(name, table, features));
    }
    features.release();
  }
  // A tile is nothing but its layers, so tiles of one layer join into a tile of several.
  return layers.length === 1 ? layers[0] : Buffer.concat(layers);
}
