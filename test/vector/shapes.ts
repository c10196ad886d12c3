import { tileArea } from '../../src/geo/area.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { toFrame } from '../../src/vector/from-result.js';
import { encodeMvt } from '../../src/vector/mvt/encode.js';
import { checkValidTile, decodeTile } from '../support/mvt.js';

export const point = (...coordinates) => ({ type: 'Point', coordinates });
export const line = (...coordinates) => ({ type: 'LineString', coordinates });
export const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
export const feature = (geometry, properties = {}, id?) => ({ type: 'Feature', id, properties, geometry });

/** Positions from x and y by turns. */
export const pairs = (...xy) => xy.flatMap((x, at) => (at % 2 ? [] : [[x, xy[at + 1]]]));

/** An anticlockwise ring. */
export const box = (west, south, east, north) =>
  pairs(west, south, east, south, east, north, west, north, west, south);

export const WORLD = { z: 0, x: 0, y: 0 };

export function allTiles(z) {
  return Array.from({ length: 4 ** z }, (_, at) => ({ z, x: at >> z, y: at % 2 ** z }));
}

export const tileBytes = (frame, tile, options?) => encodeMvt(new Map([['udf', frame]]), tile, options);

/** The features of a frame's tile, which must be valid. */
export function featuresIn(frame, tile, options?) {
  const bytes = tileBytes(frame, tile, options);
  checkValidTile(bytes);
  return decodeTile(bytes).udf ?? [];
}

/** The ways in which a UDF's data reaches a tile. */
export const ROUTES = [
  ['plain values', (input, tile, options?) => featuresIn(toFrame(input), tile, options)],
  [
    'a frame',
    (input, tile, options?) => featuresIn(GeoFrame.from(input).within(tileArea(tile)), tile, options),
  ],
];
