// What `import … from 'tilefn'` gives inside a UDF.
export { z } from 'zod';
export { BadRequest } from './base/errors.js';
export type { Duration } from './base/units.js';
export type { Area } from './geo/area.js';
export type { Bounds } from './geo/bounds.js';
export { estimateZoom, type Tile, tileBounds, tilesCovering } from './geo/tile.js';
export type { H3Metric } from './h3/metrics.js';
export { h3Resolution } from './h3/resolution.js';
export { toH3, type ToH3Options } from './h3/to-h3.js';
export { map } from './jobs/map/map.js';
export type { FailureOptions, Job, JobPool, JobState, MapOptions } from './jobs/map/types.js';
export { colormap, type ColormapOptions } from './raster/colormap.js';
export { hillshade, type HillshadeOptions } from './raster/hillshade.js';
export { Raster, type RasterInput } from './raster/raster.js';
export { terrainRgb, type TerrainRgbOptions } from './raster/terrain-rgb.js';
export { mosaic, type MosaicItem, type MosaicOptions } from './sources/mosaic.js';
export { readH3, type ReadH3Options } from './sources/read-h3.js';
export { readRaster, type ReadRasterOptions } from './sources/read-raster.js';
export { readVector, type ReadVectorOptions } from './sources/read-vector.js';
export { sql } from './sources/sql/index.js';
export { searchStac, type StacItem } from './sources/remote/stac.js';
export type { SearchStacOptions } from './sources/remote/stac-query.js';
export { readTable, type ReadTableOptions } from './sources/tables/read-table.js';
export { type Session, session } from './sources/tables/session.js';
export { defineSink, type Sink, type SinkDefinition } from './sources/tables/sink.js';
export {
  defineSource,
  type ScanRequest,
  type ScanTask,
  type Source,
  type SourceDefinition,
} from './sources/tables/source.js';
export type { Style } from './style/types.js';
export { run } from './udf/compose/run.js';
export { cache, type Cached, type CacheOptions } from './udf/memo/cache.js';
export { download } from './udf/memo/download.js';
export {
  footprintCache,
  type FootprintCached,
  type FootprintCacheOptions,
} from './udf/memo/footprint-cache.js';
export type { CacheInfo } from './udf/memo/info.js';
export { RetryAfter } from './udf/retry-after.js';
export type { RunOptions } from './udf/run-options.js';
export { type Context, type Udf, udf, type UdfOptions } from './udf/define.js';
export { GeoFrame, type Row } from './vector/frame.js';
export { layers } from './vector/layers.js';
