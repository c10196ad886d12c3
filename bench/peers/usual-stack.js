// What a careful programmer writes without tilefn: a box index, then geojson-vt and vt-pbf for each tile.
import { SphericalMercator } from '@mapbox/sphericalmercator';
import { fromGeojsonVt } from '@maplibre/vt-pbf';
import Flatbush from 'flatbush';
import GeoJSONVT from 'geojson-vt';

const [EXTENT, BUFFER, TOLERANCE] = [4096, 64, 3];
const mercator = new SphericalMercator({ size: EXTENT });

function extend(box, coordinates) {
  if (typeof coordinates[0] !== 'number') return coordinates.reduce(extend, box);
  const [x, y] = coordinates;
  return [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)];
}

export function usualStack({ features }) {
  const index = new Flatbush(features.length);
  for (const { geometry } of features) {
    index.add(...extend([Infinity, Infinity, -Infinity, -Infinity], geometry?.coordinates ?? []));
  }
  index.finish();
  return ({ z, x, y }) => {
    const [west, north] = mercator.ll([x * EXTENT - BUFFER, y * EXTENT - BUFFER], z);
    const [east, south] = mercator.ll([(x + 1) * EXTENT + BUFFER, (y + 1) * EXTENT + BUFFER], z);
    const near = index.search(west, south, east, north).map((at) => features[at]);
    // One zoom above the tile's, since geojson-vt does not simplify at its last.
    const options = { maxZoom: z + 1, indexMaxZoom: 0, extent: EXTENT, buffer: BUFFER, tolerance: TOLERANCE };
    const tile = new GeoJSONVT({ type: 'FeatureCollection', features: near }, options).getTile(z, x, y);
    return tile ? fromGeojsonVt({ udf: tile }, { version: 2, extent: EXTENT }) : new Uint8Array();
  };
}
