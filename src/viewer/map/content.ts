import { VectorTile } from '@mapbox/vector-tile';
import type { Feature } from 'geojson';
import { PbfReader } from 'pbf';
import type { Bounds } from '../types.js';

export interface TileIndex {
  z: number;
  x: number;
  y: number;
}

/** One answer of a UDF, decoded. An empty one has no members. */
export interface Content {
  features?: Feature[];
  image?: ImageBitmap;
  /** Where the image of a file call lies. Its rows are even in degrees. */
  bounds?: Bounds;
}

function featuresOf(bytes: ArrayBuffer, { z, x, y }: TileIndex): Feature[] {
  return Object.values(new VectorTile(new PbfReader(bytes)).layers).flatMap((layer) =>
    Array.from({ length: layer.length }, (_, index) => layer.feature(index).toGeoJSON(x, y, z)),
  );
}

/** Goes by the content type, since the kind of a UDF is unknown until it has returned something. */
export async function contentOf(response: Response, tile?: TileIndex): Promise<Content> {
  const type = response.headers.get('Content-Type') ?? '';
  if (response.status === 204) return {};
  if (type.startsWith('image/')) {
    const image = await createImageBitmap(await response.blob(), { premultiplyAlpha: 'none' });
    return { image, bounds: response.headers.get('X-Bounds')?.split(',').map(Number) as Bounds | undefined };
  }
  if (tile && type.includes('vector-tile'))
    return { features: featuresOf(await response.arrayBuffer(), tile) };
  if (!type.includes('geo+json'))
    throw new Error('This result has no geometry to draw. Open the table to see it.');
  const { features } = (await response.json()) as { features: Feature[] };
  return { features: features.filter(({ geometry }) => geometry) };
}
