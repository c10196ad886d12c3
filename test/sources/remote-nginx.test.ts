import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { readRaster } from '../../src/library.js';
import { exec, ROOT, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { startS3 } from '../support/s3.js';
import { send, startServer, udfFile, until } from '../support/server.js';

const test = testWith('nginx', 'openssl', 'gdal');
const dir = tempFolder();
let nginx, started;
afterAll(() => nginx?.kill());

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function startNginx() {
  const source = join(ROOT, 'examples/data/precipitation.tif');
  exec('gdal_translate', [
    '-of',
    'COG',
    '-co',
    'BLOCKSIZE=128',
    '-outsize',
    1440,
    720,
    source,
    join(dir, 'cog.tif'),
  ]);
  const certify = (options) =>
    exec('openssl', `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes ${options}`.split(' '), {
      cwd: dir,
    });
  certify('-subj /CN=authority -keyout ca.key -out ca.pem');
  certify(
    '-subj /CN=site -keyout site.key -out site.pem -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1',
  );
  const [plain, secure] = await freePorts(2);
  writeFiles(dir, {
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; events {}
      http {
        access_log off;
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path temp;`).join(' ')}
        server {
          listen 127.0.0.1:${plain}; listen 127.0.0.1:${secure} ssl;
          ssl_certificate site.pem; ssl_certificate_key site.key;
          root ${dir};
          location /whole/ { alias ${dir}/; max_ranges 0; }
          location /moved/ { return 302 /cog.tif; }
        }
      }`,
  });
  nginx = spawn('/usr/sbin/nginx', ['-p', dir, '-c', 'nginx.conf', '-e', 'error.log'], { stdio: 'ignore' });
  const http = `http://127.0.0.1:${plain}`;
  await until(() => send(http).catch(() => false));
  return { http, https: `https://127.0.0.1:${secure}` };
}

test('a COG from nginx has the pixels of the local file', async () => {
  const { http, https } = await (started ??= startNginx());
  const local = await readRaster(join(dir, 'cog.tif'));
  expect(new Set(local.data).size).toBeGreaterThan(20);
  for (const path of ['/cog.tif?v=1', '/whole/cog.tif', '/moved/cog.tif']) {
    const { data } = await readRaster(http + path);
    expect(Buffer.from(data.buffer).equals(Buffer.from(local.data.buffer))).toBe(true);
  }
  await expect(readRaster(`${https}/cog.tif`)).rejects.toThrow('NODE_EXTRA_CA_CERTS');
});

test('the server draws the same tile from a file, https and S3, and refuses the rest', async () => {
  const { http, https } = await (started ??= startNginx());
  const cog = readFileSync(join(dir, 'cog.tif'));
  const s3 = await startS3({ 'maps/cog.tif': cog });
  const paths = {
    local: 'cog.tif',
    https: `${https}/cog.tif`,
    s3: 's3://maps/cog.tif',
    refused: `${http}/cog.tif?key=SECRET`,
  };
  const udfs = Object.entries(paths).map(([name, path]) => [
    `${name}.ts`,
    udfFile(
      `async ({ area }) => colormap(await readRaster('${path}', { area }), { name: 'viridis', range: [0, 3000] })`,
    ),
  ]);
  const server = await startServer(
    { ...Object.fromEntries(udfs), 'cog.tif': cog },
    {
      args: ['--allow', https, '--allow', 's3://maps'],
      env: { ...s3.env, NODE_EXTRA_CA_CERTS: join(dir, 'ca.pem') },
    },
  );
  const [local, secure, bucket, refused] = await Promise.all(
    Object.keys(paths).map((name) => server.get(`/udfs/${name}/run/tiles/2/2/1.png`)),
  );
  expect(
    [local, secure, bucket, refused].map(({ status }) => status),
    server.log(),
  ).toEqual([200, 200, 200, 500]);
  expect([secure.body.equals(local.body), bucket.body.equals(local.body)]).toEqual([true, true]);
  await until(() => server.log().includes(`--allow ${http}/`));
  expect(refused.text + server.log()).not.toContain('SECRET');
});
