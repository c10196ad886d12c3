import type { VectorFormat } from '../vector-format.js';

export const parquetFormat: VectorFormat = {
  name: 'GeoParquet',
  extensions: ['.parquet', '.geoparquet', '.parq', '.pq'],
  recognises: (head) => head.toString('latin1', 0, 4) === 'PAR1',
  async read(source, request) {
    if (request.layer !== undefined) {
      throw new Error(`${source.name} is Parquet, which has only one layer. Leave out the layer option.`);
    }
    return (await import('./read.js')).readParquet(source, request);
  },
};
