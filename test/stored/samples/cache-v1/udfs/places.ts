import { readVector, udf, z } from 'tilefn';

export default udf({
  params: { skip: z.string().default('') },
  cacheMaxAge: '36500d',
  run: async ({ area, params }) => (await readVector('places.csv', { area })).filter(({ name }) => name !== params.skip),
});
