// What the samples were made from. They stand for data that users hold, so never make them again: add new ones.
//
//   tilefn ingest features.geojson ingest-v1
//   tilefn ingest --h3 features.geojson ingest-h3-v1/points --value height --resolution 6 --overviews 4 \
//     --metrics cnt,sum,avg,min,max,stddev
//   tilefn ingest --h3 pixels.tif ingest-h3-v1/raster --metrics cnt --resolution 5 --overviews 3

export const features = Array.from({ length: 120 }, (_, at) => ({
  type: 'Feature',
  id: 1000 + at,
  properties: {
    code: String(at).padStart(4, '0'),
    Code: `Zürich ${at % 7}`,
    height: at % 10 === 3 ? null : ((at * 37) % 101) + 0.25,
    even: at % 2 === 0,
    mixed: at % 3 === 0 ? `#${at}` : at,
    tags: { floors: [at % 5] },
  },
  geometry:
    at === 60
      ? null
      : { type: 'Point', coordinates: [8 + ((at * 29) % 64) / 128, 47 + ((at * 17) % 61) / 128] },
}));

/** One band of bytes in EPSG:4326. */
export const raster = {
  west: 8,
  north: 47.5,
  pixel: 1 / 32,
  nodata: 0,
  rows: Array.from({ length: 12 }, (_, y) => Array.from({ length: 16 }, (_, x) => ((x * x + y) % 4) * 10)),
};
