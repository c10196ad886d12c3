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
  /** Whether all of the image is transparent. */
  isClear?: boolean;
  /** Where the image of a file call lies. Its rows are even in degrees. */
  bounds?: Bounds;
}

function featuresOf(bytes: ArrayBuffer, { z, x, y }: TileIndex): Feature[] {
  return Object.values(new VectorTile(new PbfReader(bytes)).layers).flatMap((layer) =>
    Array.from({ length: layer.length }, (_, index) => layer.feature(index).toGeoJSON(x, y, z)),
  );
}

/** An image with nothing in it packs into fewer bytes than this, so larger ones need no look. */
const MAX_CLEAR_BYTES = 8192;

function isTransparent(image: ImageBitmap): boolean {
  const context = new OffscreenCanvas(image.width, image.height).getContext('2d', {
    willReadFrequently: true,
  })!;
  context.drawImage(image, 0, 0);
  return new Uint32Array(context.getImageData(0, 0, image.width, image.height).data.buffer).every(
    (pixel) => pixel === 0,
  );
}

export const isEmpty = ({ features, image, isClear }: Content): boolean =>
  image ? Boolean(isClear) : !features?.length;

/** Goes by the content type, since the kind of a UDF is unknown until it has returned something. */
export async function contentOf(response: Response, tile?: TileIndex): Promise<Content> {
  const type = response.headers.get('Content-Type') ?? '';
  if (response.status === 204) return {};
  if (type.startsWith('image/')) {
    const blob = await response.blob();
    const image = await createImageBitmap(blob, { premultiplyAlpha: 'none' });
    const isClear = blob.size < MAX_CLEAR_BYTES && isTransparent(image);
    return {
      image,
      isClear,
      bounds: response.headers.get('X-Bounds')?.split(',').map(Number) as Bounds | undefined,
    };
  }
  if (tile && type.includes('vector-tile'))
    return { features: featuresOf(await response.arrayBuffer(), tile) };
  if (!type.includes('geo+json'))
    throw new Error('This result has no geometry to draw. Open the table to see it.');
  const { features } = (await response.json()) as { features: Feature[] };
  return { features: features.filter(({ geometry }) => geometry) };
}
