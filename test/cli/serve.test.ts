import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/needs.js';
import { CLI, send, startServer, udfFile, until } from '../support/server.js';

const cwd = tempFolder({});
const tilefn = (line) =>
  spawnSync(process.execPath, [CLI, ...line.split(' ')], { cwd, encoding: 'utf8', timeout: 20_000 });

test.each([
  ['--help', /serve.*run.*init.*Examples/s],
  ['serve --help', /--port.*--watch.*Examples/s],
  ['run --help', /--tile.*--output.*Examples/s],
  ['--version', /^\d+\.\d+\.\d+/],
])('%s prints and exits with 0', (line, text) => {
  expect(tilefn(line)).toMatchObject({ status: 0, stdout: expect.stringMatching(text) });
});

test.each([
  ['serv', /Did you mean serve/],
  ['serve --prot 1', /Did you mean --port/],
  ['serve --port abc', /port.*whole number/],
  ['serve --port 0 --workers 0', /workers.*whole number/],
  ['serve missing --port 0', /missing/],
])('%s exits with 1 and says why', (line, message) => {
  expect(tilefn(line)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test('serve prints URLs that work, keeps its port, outlives its log reader, and stops with 0', async () => {
  const server = await startServer({ 'dot.ts': udfFile(`({ log }) => (log('hi'), [{ lon: 1, lat: 2 }])`) });
  await until(() => server.banner().includes('See them on a map'));
  expect(tilefn(`serve --port ${new URL(server.url).port}`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/using that port.*--port/),
  });
  server.child.stderr.destroy();
  for (const label of ['XYZ', 'TileJSON']) {
    const [, url] = new RegExp(`${label} +(\\S+)`).exec(server.banner());
    expect((await send(url.replace('{z}/{x}/{y}', '0/0/0'))).status).toBe(200);
  }
  expect(await server.stop('SIGINT')).toBe(0);
});
