import { DATASETS, geoJsonFile } from './data.js';
import { fetchAll, scratchFolder, startTilefn, tilePath } from './servers.js';

/** Mixed by a stride, so that a round that ends midway still has every zoom in proportion. */
export const CITY_PATHS = DATASETS.cities.tiles.map((_, at, all) =>
  tilePath('cities', all[(at * 97) % all.length]),
);

/** tilefn with default settings on the cities, after each tile has been asked for once. */
export async function startCities() {
  const source = `import { readVector, udf, z } from 'tilefn';
export default udf({
  params: { n: z.string().optional() },
  run: ({ area }) => readVector(${JSON.stringify(geoJsonFile('cities'))}, { area }),
});`;
  const server = await startTilefn(scratchFolder({ 'cities.ts': source }));
  await fetchAll(CITY_PATHS.map((path) => server.url + path));
  return server;
}
