import { expect } from 'vitest';
import { ADMIN } from '../../cache/udfs.js';
import { testWith } from '../../support/needs.js';
import { startRedis } from '../../support/redis.js';
import { startServer, udfFile, until } from '../../support/server.js';

const FILES = {
  'a.ts': udfFile(
    `{ cacheMaxAge: 0, params: { clear: z.boolean().default(false) },
       run: async ({ params }) => (params.clear && (await step.clear()), { id: await step() }) }`,
    'const step = cache(() => new Promise((done) => setTimeout(done, 500, crypto.randomUUID())));',
  ),
};

testWith('redis')(
  'replicas compute once, and share a clear and a purge',
  async () => {
    const env = { ...ADMIN.env, TILEFN_WORKERS: '1', TILEFN_REDIS_URL: (await startRedis()).url };
    const [one, two] = await Promise.all([startServer(FILES, { env }), startServer(FILES, { env })]);
    const id = async (server, query = '') => (await server.get(`/udfs/a/run/file.json${query}`)).json().id;
    const [first, same] = await Promise.all([id(one), id(two)]);
    expect(first).toHaveLength(36);
    expect(same).toBe(first);

    const second = await id(one, '?clear=true');
    expect(second).not.toBe(first);
    expect(await id(two)).toBe(second);

    expect((await one.get('/admin/cache/a', ADMIN.request)).status).toBe(200);
    await until(async () => ![second, undefined].includes(await id(two)));
  },
  60_000,
);
