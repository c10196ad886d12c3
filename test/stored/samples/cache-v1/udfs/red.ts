import { udf } from 'tilefn';

export default udf({ cacheMaxAge: '36500d', run: () => ({ data: Uint8Array.of(200, 0, 0), shape: [3, 1, 1], layout: 'chw' }) });
