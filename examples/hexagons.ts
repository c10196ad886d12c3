import { h3Resolution, readVector, toH3, udf } from 'tilefn';

export default udf({
  description: 'Earthquakes in each H3 hexagon, in the week to 7 February 2018.',
  attribution: 'U.S. Geological Survey',
  cacheMaxAge: '24h',
  style: {
    hexLayer: {
      getFillColor: {
        '@@function': 'colorContinuous',
        attr: 'cnt',
        domain: [1, 15],
        steps: 7,
        colors: 'SunsetDark',
      },
      getLineColor: [255, 255, 255],
      lineWidthMinPixels: 0.5,
      opacity: 0.9,
    },
  },
  async run({ area }) {
    const quakes = await readVector('data/quakes.geojson', { area });
    return toH3(quakes, { area, resolution: h3Resolution(area), value: 'mag', metrics: ['cnt', 'max'] });
  },
});
