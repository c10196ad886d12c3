import { readVector, udf } from 'tilefn';

export default udf({
  description: 'Countries, coloured by their life expectancy.',
  attribution: 'Natural Earth; Gapminder (CC BY 4.0)',
  style: {
    vectorLayer: {
      getFillColor: {
        '@@function': 'colorContinuous',
        attr: 'lifeExpectancy',
        domain: [55, 85],
        steps: 7,
        colors: 'BluYl',
      },
    },
  },
  run: ({ area }) => readVector('data/countries.geojson', { area }),
});
