import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROUTES } from '../../src/http/routes/index.js';
import { exec, tempFolder, testWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { CLI, startServer, udfFile, until } from '../support/server.js';

const points = (options = '') => udfFile(`{ ${options} run: () => [{ lon: 1, lat: 1 }] }`);
const FILES = {
  'open.ts': points(),
  'guarded.ts': points(`access: 'token',`),
  'withheld.ts': points(`access: 'token',`),
  'covert.ts': udfFile(`{ hidden: true, params: { fail: z.boolean().default(false) },
    run({ params }) { if (params.fail) throw new Error('no'); return 'inner'; } }`),
  'smashed.ts': udfFile(`{ access: 'token', run( }`),
  'outer.ts': udfFile(
    `{ params: { fail: z.boolean().default(false) }, run: ({ params }) => run('covert', { params }) }`,
  ),
  'astray.ts': udfFile(`() => run('nothing')`),
};
const ADMIN = { authorization: 'Bearer boss' };
const env = { TILEFN_ADMIN_TOKEN: 'boss' };
const token = (dir, args, more = {}) =>
  exec(process.execPath, [CLI, 'token', ...args, '--dir', dir], more).trim();
const create = async (server, json) =>
  (await server.get('/admin/tokens', { method: 'POST', headers: ADMIN, json })).json();

describe('a server with public, guarded and hidden UDFs', () => {
  let server, callers;
  beforeAll(async () => {
    server = await startServer(FILES, { env });
    const plain = token(server.dir, ['create', 'guarded']);
    const locked = (await create(server, { udfs: ['guarded'], passcode: 'open sesame' })).token;
    const expired = (await create(server, { udfs: ['guarded'], expiresIn: 0.001 })).token;
    const revoked = (await create(server, { udfs: ['guarded'] })).token;
    token(server.dir, ['revoke', revoked]);
    const as = (authorization, shared?) => ({
      prefix: shared ? `/share/${shared}` : '',
      headers: authorization ? { authorization } : {},
    });
    // The statuses for open, guarded, withheld, covert and absent.
    callers = {
      nobody: { ...as(''), statuses: [200, 401, 401, 404, 404] },
      stranger: { ...as('Basic YTpi'), statuses: [200, 401, 401, 404, 404] },
      admin: { ...as('Bearer boss'), statuses: [200, 200, 200, 404, 404] },
      bearer: { ...as(`Bearer ${plain}`), statuses: [200, 200, 403, 404, 404] },
      link: { ...as('', plain), statuses: [403, 200, 403, 403, 403] },
      passcode: { ...as('Passcode open sesame', locked), statuses: [403, 200, 403, 403, 403] },
      fused: { ...as('fused-canvas-passcode open sesame', locked), statuses: [403, 200, 403, 403, 403] },
      noPasscode: as('', locked),
      wrongPasscode: as('Passcode guess', locked),
      lockedBearer: as(`Bearer ${locked}`),
      expired: as('', expired),
      revoked: as(`Bearer ${revoked}`),
      invented: as('', 'tf_00'),
    };
  });
  const NAMES = ['open', 'guarded', 'withheld', 'covert', 'absent'];
  const fill = (path, name = 'open') =>
    path
      .replace(':name', name)
      .replace(/\{.*\}/, '')
      .replace(':last', '0')
      .replace(/:[zx]/g, '0')
      .replace(':id', 'x');
  const each = (chosen) =>
    ROUTES.filter(chosen).flatMap(({ path, methods }) =>
      Object.keys(methods).map((method) => ({ path, method })),
    );

  test('every route of a UDF answers each kind of caller by the table, warm or cold', async () => {
    const routes = each(({ path }) => path.includes(':name') && !path.startsWith('/admin'));
    for (const { path, method } of routes) {
      const address = method === 'POST' && path === '/udfs/:name' ? `${path}.json` : path;
      for (const [who, { prefix, headers, statuses = NAMES.map(() => 401) }] of Object.entries(callers)) {
        const answers = await Promise.all(
          NAMES.map((name) => server.get(prefix + fill(address, name), { method, headers })),
        );
        expect(
          answers.map(({ status }) => status),
          `${method} ${path} as ${who}`,
        ).toEqual(statuses);
        if (statuses[1] === 200) expect(answers[1].headers['cache-control']).toMatch(/private/);
        for (const { status, headers: sent } of answers)
          expect('www-authenticate' in sent).toBe(status === 401);
      }
    }
  });

  test('admin routes are for the admin alone, and not under a share link', async () => {
    for (const { path, method } of each((route) => route.path.startsWith('/admin'))) {
      for (const [who, { prefix, headers }] of Object.entries(callers)) {
        const { status } = await server.get(prefix + fill(path), { method, headers });
        const refusals = prefix ? [404] : [401, 403];
        expect(refusals.includes(status), `${method} ${path} as ${who}: ${status}`).toBe(who !== 'admin');
      }
    }
  });

  test('no catalogue, document or error names a UDF that the caller may not see', async () => {
    const paths = [
      '/udfs',
      '/openapi.json',
      '/docs',
      '/udfs/guardd',
      '/udfs/cover',
      '/udfs/zzz',
      '/udfs/astray.json',
      '/udfs/outer.json?fail=1',
    ];
    const seen = {};
    for (const [who, { prefix, headers }] of Object.entries(callers)) {
      const texts = await Promise.all(
        paths.map(async (path) => (await server.get(prefix + path, { headers })).text),
      );
      seen[who] = ['guarded', 'withheld', 'covert', 'smashed']
        .filter((name) => texts.join().includes(name))
        .join();
    }
    expect(Object.fromEntries(Object.entries(seen).filter(([, names]) => names))).toEqual({
      admin: 'guarded,withheld,smashed',
      ...Object.fromEntries(['bearer', 'link', 'passcode', 'fused'].map((who) => [who, 'guarded'])),
    });
  });

  test('a hidden UDF is callable from others', async () => {
    expect((await server.get('/udfs/outer.txt')).text).toBe('inner');
  });

  test('documents under a share link keep to it, and its viewer loads before the passcode is given', async () => {
    const { link, noPasscode, invented } = callers;
    const { tiles } = (await server.get(`${link.prefix}/udfs/guarded/tilejson.json`)).json();
    expect(tiles).toEqual([`${server.url}${link.prefix}/udfs/guarded/run/tiles/{z}/{x}/{y}.mvt`]);
    expect((await server.get(link.prefix)).headers.location).toBe(`.${link.prefix.slice(6)}/`);
    expect((await server.get(`${noPasscode.prefix}/`)).status).toBe(200);
    expect((await server.get(`${invented.prefix}/`)).status).toBe(401);
  });

  test('tokens and passcodes are stored only as hashes, and listed without them', async () => {
    const folder = join(server.dir, '.tilefn/tokens');
    const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
    const listed = (await server.get('/admin/tokens', { headers: ADMIN })).json();
    expect([stored.length, listed]).toEqual([3, JSON.parse(token(server.dir, ['list', '--json']))]);
    expect(stored + JSON.stringify(listed) + server.log()).not.toMatch(/tf_\w{48}|sesame/);
  });

  test('a revocation from the command line holds within two seconds', async () => {
    const made = await create(server, { udfs: ['guarded'] });
    const status = async () => (await server.get(`/share/${made.token}/udfs/guarded.json`)).status;
    expect(await status()).toBe(200);
    token(server.dir, ['revoke', made.id]);
    await sleep(2000);
    expect(await status()).toBe(401);
  });

  test.each([
    [{ udfs: [] }],
    [{ udfs: ['covert'] }],
    [{ udfs: ['open'], passcod: 'abcd' }],
    [{ udfs: ['open'], expiresIn: 'soon' }],
  ])('no token is made of %j', async (wish) => expect((await create(server, wish)).status).toBe(400));

  test('a foreign Host is refused on loopback', async () => {
    const status = async (host) => (await server.get('/udfs', { headers: { host } })).status;
    const hosts = ['evil.example', 'localhost.evil.example:80', 'localhost:1', '[::1]:1'];
    expect(await Promise.all(hosts.map(status))).toEqual([403, 403, 200, 200]);
  });
});

test('the settings give the default access, the hosts and the limit on guesses', async () => {
  const settings = `access: token\nallowedHosts: ['*.example.org']\nlimits: { wrongGuesses: 3 }`;
  const files = { 'tilefn.yaml': settings, 'usual.ts': points(), 'open.ts': points(`access: 'public',`) };
  const server = await startServer(files, { env });
  const status = async (path, authorization = '', more = {}) =>
    (await server.get(path, { headers: { authorization, ...more } })).status;
  expect([await status('/udfs/usual.json'), await status('/udfs/absent.json')]).toEqual([401, 401]);
  expect(await status('/udfs/open.json', '', { host: 'tiles.example.org' })).toBe(200);

  const locked = `/share/${(await create(server, { udfs: ['usual'], passcode: 'right' })).token}/udfs`;
  const plain = `/share/${(await create(server, { udfs: ['usual'] })).token}/udfs`;
  const inTurn = async (tries) => {
    const statuses = [];
    for (const [path, authorization] of tries) statuses.push(await status(path, authorization));
    return statuses;
  };
  const codes = ['a', 'a', 'a', 'right', 'b', 'c', 'd', 'right'];
  expect(await inTurn(codes.map((code) => [locked, `Passcode ${code}`]))).toEqual([
    401, 401, 401, 200, 401, 401, 429, 429,
  ]);
  expect(await inTurn([...'abcd'].map((end) => [`/share/tf_${end}/udfs`]))).toEqual([401, 401, 401, 429]);
  expect(await status(plain)).toBe(200);
  const admins = ['a', 'b', 'c', 'boss'].map((guess) => ['/admin/tokens', `Bearer ${guess}`]);
  expect(await inTurn(admins)).toEqual([401, 401, 401, 429]);
});

testWith('redis')('replicas share tokens, through a purge, and refuse them while Redis is down', async () => {
  const redis = await startRedis();
  const shared = { env: { ...env, TILEFN_REDIS_URL: redis.url } };
  const files = { 'guarded.ts': FILES['guarded.ts'] };
  const [one, two] = await Promise.all([startServer(files, shared), startServer(files, shared)]);
  const [kept, dropped] = [
    token(tempFolder(files), ['create', 'guarded'], shared),
    await create(one, { udfs: ['guarded'] }),
  ];
  const status = async (value) => (await two.get(`/share/${value}/udfs/guarded.json`)).status;
  await one.get('/admin/cache/guarded', { method: 'DELETE', headers: ADMIN });
  await until(async () => (await status(kept)) === 200 && (await status(dropped.token)) === 200);
  await one.get(`/admin/tokens/${dropped.id}`, { method: 'DELETE', headers: ADMIN });
  await sleep(2000);
  expect(await status(dropped.token)).toBe(401);
  await redis.kill();
  await until(async () => (await status(kept)) === 503);
});
