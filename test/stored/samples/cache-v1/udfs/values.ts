import { cache, GeoFrame, layers, Raster, run, udf } from 'tilefn';

const stored = cache(
  () => {
    const ring = [[0, 0], [2, 0], [2, 1], [0, 0]];
    const frame = GeoFrame.from([{ type: 'Feature', id: 7, properties: { n: 1.5, s: 'é' }, geometry: { type: 'Polygon', coordinates: [ring] } }]);
    const raster = Raster.from({ data: Int16Array.of(-9, 300), shape: [1, 2], nodata: -9, bounds: [0, 0, 2, 1] });
    return { frame, raster, several: layers({ a: frame }), big: 2n ** 60n, madeAt: new Date() };
  },
  { maxAge: '36500d' },
);

export default udf({
  cacheMaxAge: 0,
  async run() {
    const { frame, raster, big, madeAt } = await stored();
    return {
      frame: frame.toGeoJSON(),
      raster: { data: [...raster.data], shown: [...raster.mask].map(Boolean), shape: raster.shape, bounds: raster.bounds },
      big: String(big),
      madeAt: madeAt.getTime(),
      called: (await run('places')).toRows().map(({ name }) => name),
    };
  },
});
