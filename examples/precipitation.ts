import { colormap, readRaster, udf, z } from 'tilefn';

export default udf({
  description: 'Precipitation in 2016, from pale yellow at none to dark blue at `max` millimetres.',
  attribution: 'NOAA Climate Forecast System',
  params: { max: z.number().positive().default(3000) },
  async run({ area, params }) {
    const rain = await readRaster('data/precipitation.tif', { area, resampling: 'bilinear' });
    return colormap(rain, { name: 'YlGnBu', range: [0, params.max] });
  },
});
