import { lazyModule } from '../base/lazy.js';

/** Workers are the unit of parallelism and no image is seen twice, so libvips needs no threads or cache. */
export const loadSharp = lazyModule(async () => {
  const { default: sharp } = await import('sharp');
  sharp.concurrency(1);
  sharp.cache(false);
  return sharp;
});
