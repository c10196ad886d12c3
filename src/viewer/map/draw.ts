import type { Layer } from '@deck.gl/core';
import { ClipExtension } from '@deck.gl/extensions';
import { BitmapLayer, GeoJsonLayer } from '@deck.gl/layers';
import type { CompiledStyle } from '../../style/index.js';
import type { Bounds } from '../types.js';
import type { Content } from './content.js';

/** A style, with a number that changes with it: deck.gl does not compare accessors. */
export type Look = CompiledStyle & { revision: number };

const WORLD: Bounds = [-180, -90, 180, 90];
const extensions = [new ClipExtension()];

/** The layer for a file, or for the tile that covers `tile`. */
export function layerFor(
  id: string,
  { features, image, bounds }: Content,
  look: Look,
  tile?: Bounds,
): Layer | null {
  const { props, revision } = look;
  if (features) {
    // Without clipping, tiles' buffers would overlap and their cut edges be stroked.
    const clip = tile && { extensions, clipBounds: tile };
    return new GeoJsonLayer({ ...props, ...clip, id: `${id}-features-${revision}`, data: features });
  }
  if (!image) return null;
  const [west, south, east, north] = tile ?? bounds ?? WORLD;
  return new BitmapLayer({
    id: `${id}-image`,
    image,
    bounds: [west, south, east < west ? east + 360 : east, north],
    opacity: props.opacity,
    visible: props.visible,
    // A file may be far coarser than the screen, and blending its pixels would show colours that it lacks.
    ...(!tile && { _imageCoordinateSystem: 'lnglat', textureParameters: { magFilter: 'nearest' } }),
  });
}
