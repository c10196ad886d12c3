import type sharp from 'sharp';

let loading: Promise<typeof sharp> | undefined;

/** Workers are the unit of parallelism and no image is seen twice, so libvips needs no threads or cache. */
export function loadSharp(): Promise<typeof sharp> {
  return (loading ??= import('sharp').then(({ default: loaded }) => {
    loaded.concurrency(1);
    loaded.cache(false);
    return loaded;
  }));
}
