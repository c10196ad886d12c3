import { checkOptions, hint } from '../base/suggest.js';
import { checkHeights, maskOfData } from './heights.js';
import { Raster } from './raster.js';

/** How `terrainRgb` packs heights. */
export interface TerrainRgbOptions {
  /** The default is `'mapbox'`. Give the map's `raster-dem` source the same. */
  encoding?: 'mapbox' | 'terrarium';
  /** The height to give pixels that have none, such as 0 for the sea. Without it they are transparent. */
  nodataHeight?: number;
}

/** The height of black in metres, and the steps in a metre. */
const ENCODINGS = { mapbox: { lowest: -10_000, steps: 10 }, terrarium: { lowest: -32_768, steps: 256 } };

/** Packs heights in metres into red, green and blue, for 3D terrain. Resample first: colours cannot be blended. */
export function terrainRgb(raster: Raster, options: TerrainRgbOptions = {}): Raster {
  checkHeights('terrainRgb', raster);
  checkOptions('terrainRgb', options, ['encoding', 'nodataHeight']);
  const { encoding = 'mapbox', nodataHeight } = options;
  if (!Object.hasOwn(ENCODINGS, encoding)) {
    throw new TypeError(
      `There is no encoding "${encoding}". ${hint(String(encoding), Object.keys(ENCODINGS))}`,
    );
  }
  if (nodataHeight !== undefined && !Number.isFinite(nodataHeight)) {
    throw new TypeError('nodataHeight must be a number of metres.');
  }
  const { lowest, steps } = ENCODINGS[encoding];
  const { data: heights, bounds, crs } = raster;
  // There is always a mask, since without one black would be transparent.
  const mask = maskOfData(raster);
  const pixels = mask.length;
  const data = new Uint8Array(3 * pixels);
  for (let i = 0; i < pixels; i++) {
    const metres = mask[i] === 0 ? (nodataHeight ?? lowest) : heights[i];
    const packed = Math.max(0, Math.min(0xff_ff_ff, Math.round((metres - lowest) * steps)));
    data[i] = packed >> 16;
    data[pixels + i] = packed >> 8;
    data[2 * pixels + i] = packed;
  }
  if (nodataHeight !== undefined) mask.fill(255);
  return new Raster({ data, shape: [3, raster.shape[1], raster.shape[2]], mask, bounds, crs });
}
