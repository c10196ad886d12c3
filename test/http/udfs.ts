import { udfFile } from '../support/server.js';

/** One UDF for each kind of result and of failure. */
export const UDFS = {
  'points.ts': udfFile(`{
    description: 'Two cities.',
    attribution: '© Nobody',
    params: { year: z.number().default(2000), label: z.string().optional() },
    run: ({ params }) => [
      { name: 'Paris', year: params.year, big: true, lon: 2.35, lat: 48.85 },
      { name: 'Lima', year: params.year, big: false, lon: -77.04, lat: -12.05 },
    ],
  }`),
  'grey.ts': udfFile(`({ area: { width = 8, height = 8 } }) =>
    ({ data: new Uint8Array(width * height).fill(90), shape: [height, width] })`),
  'echo.ts': udfFile(`{
    params: { a: z.number().default(0), b: z.number().default(0) },
    run: ({ params, bounds, tile }) => ({ params, where: bounds ?? null, address: tile ? [tile.z, tile.x, tile.y] : null }),
  }`),
  'table.ts': udfFile(`() => [{ a: 1 }]`),
  'text.ts': udfFile(`() => 'hello'`),
  'nothing.ts': udfFile(`() => null`),
  'throws.ts': udfFile(`({ log }) => { log('a private line'); throw new Error('no luck'); }`),
  'slow.ts': udfFile(
    `{ timeout: 0.2, run: ({ signal }) => new Promise((end) => signal.addEventListener('abort', end)) }`,
  ),
  'huge.ts': udfFile(`() => 'x'.repeat(3e6)`),
  'broken.ts': 'export default udf({',
};

export const SMALL_LIMITS = { 'tilefn.yaml': 'limits: { bodySize: 1kB, resultSize: 2MB }' };
