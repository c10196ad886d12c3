import { readVector, udf, z } from 'tilefn';

export default udf({
  description: 'Earthquakes at or above a magnitude, in the week to 7 February 2018.',
  attribution: 'U.S. Geological Survey',
  params: { minMagnitude: z.number().min(0).default(2.5) },
  cacheMaxAge: '24h',
  style: {
    vectorLayer: {
      getFillColor: {
        '@@function': 'colorContinuous',
        attr: 'mag',
        domain: [2, 6],
        steps: 5,
        colors: 'SunsetDark',
      },
      getPointRadius: '@@=2 + properties.mag * properties.mag / 4',
      pointRadiusUnits: 'pixels',
      opacity: 0.8,
    },
  },
  async run({ area, params }) {
    const quakes = await readVector('data/quakes.geojson', { area });
    return quakes.filter((quake) => quake.mag >= params.minMagnitude);
  },
});
