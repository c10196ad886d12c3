import { readVector, udf } from 'tilefn';

function colorOf(years: number | null): string {
  if (years === null) return '#cccccc';
  if (years < 60) return '#ffffcc';
  if (years < 70) return '#a1dab4';
  if (years < 75) return '#41b6c4';
  if (years < 80) return '#2c7fb8';
  return '#253494';
}

export default udf({
  description: 'Countries, with a colour for their life expectancy in the column "fill".',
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
  async run({ area }) {
    const countries = await readVector('data/countries.geojson', { area });
    return countries.withColumn('fill', (country) => colorOf(country.lifeExpectancy));
  },
});
