// What `import … from 'tilefn'` gives inside a UDF.
export { z } from 'zod';
export { BadRequest } from './base/errors.js';
export type { Duration } from './base/units.js';
export type { Area } from './geo/area.js';
export type { Bounds } from './geo/bounds.js';
export { estimateZoom, type Tile, tileBounds, tilesCovering } from './geo/tile.js';
export { colormap, type ColormapOptions } from './raster/colormap.js';
export { Raster, type RasterInput } from './raster/raster.js';
export { readRaster, type ReadRasterOptions } from './sources/read-raster.js';
export { readVector, type ReadVectorOptions } from './sources/read-vector.js';
export { type Context, type Udf, udf, type UdfOptions } from './udf/define.js';
export { GeoFrame, type Row } from './vector/frame.js';
export { layers } from './vector/layers.js';
