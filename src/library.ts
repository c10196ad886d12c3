// What `import … from 'tilefn'` gives inside a UDF.
export { z } from 'zod';
export { BadRequest } from './base/errors.js';
export type { Duration } from './base/units.js';
export type { Area } from './geo/area.js';
export type { Bounds } from './geo/bounds.js';
export { estimateZoom, type Tile, tileBounds, tilesCovering } from './geo/tile.js';
export { colormap, type ColormapOptions } from './raster/colormap.js';
export { hillshade, type HillshadeOptions } from './raster/hillshade.js';
export { Raster, type RasterInput } from './raster/raster.js';
export { terrainRgb, type TerrainRgbOptions } from './raster/terrain-rgb.js';
export { mosaic, type MosaicItem, type MosaicOptions } from './sources/mosaic.js';
export { readRaster, type ReadRasterOptions } from './sources/read-raster.js';
export { readVector, type ReadVectorOptions } from './sources/read-vector.js';
export { sql } from './sources/sql/index.js';
export { type Context, type Udf, udf, type UdfOptions } from './udf/define.js';
export { GeoFrame, type Row } from './vector/frame.js';
export { layers } from './vector/layers.js';
