import { afterEach, expect, test, vi } from 'vitest';
import { findSource, withSource } from '../../src/sources/open.js';
import { listFiles } from '../../src/sources/remote/list-files.js';
import { webAddressOf } from '../../src/sources/remote/s3.js';
import { setRemoteSettings } from '../../src/sources/remote/settings.js';
import { asCall } from '../support/loopback.js';
import { startS3 } from '../support/s3.js';

const text = (url) => withSource(url, async (source) => String(await source.read(0, source.size)));

async function useS3(files, options?, env = {}) {
  const s3 = await startS3(files, options);
  for (const [name, value] of Object.entries({ ...s3.env, ...env })) vi.stubEnv(name, value);
  return s3;
}

afterEach(() => {
  vi.unstubAllEnvs();
  setRemoteSettings({});
});

test('odd keys are listed over pages and read, signed for the region that the bucket names', async () => {
  const names = ['a b+c', 'day=1/100%25', "q?#&(*)'", 'Žluť'].map((key) => `odd/my data/${key}`);
  const files = {
    ...Object.fromEntries(names.map((name) => [name, name])),
    'odd/my data/': '',
    'odd/my data2/x': '',
  };
  const s3 = await useS3(files, { region: 'eu-west-1', token: 'session', pageSize: 2 });
  await asCall({ allow: ['s3://odd/my data'] }, async () => {
    const listed = await listFiles('s3://odd/my data');
    expect(listed).toEqual(names.map((name) => ({ name: `s3://${name}`, size: Buffer.byteLength(name) })));
    expect(await Promise.all(listed.map(({ name }) => text(name)))).toEqual(names);
    expect(await findSource('s3://odd/my data/none')).toBeUndefined();
    await expect(listFiles('s3://odd')).rejects.toThrow('allow: ["s3://odd/"]');
  });
  expect(s3.requests.filter(({ headers }) => headers.authorization.includes('us-east-1'))).toHaveLength(1);
});

test('a wrong secret is an error, not a missing file', async () => {
  await useS3({ 'b/wrong': 'x' }, {}, { AWS_SECRET_ACCESS_KEY: 'other' });
  await expect(findSource('s3://b/wrong')).rejects.toThrow('403 SignatureDoesNotMatch');
});

test('without credentials a public bucket is read, and 403 is a missing file', async () => {
  await useS3(
    { 'public/a': 'open', 'b/private': 'x' },
    {},
    { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' },
  );
  expect(await text('s3://public/a')).toBe('open');
  expect(await findSource('s3://public/a.prj')).toBeUndefined();
  await expect(text('s3://b/private')).rejects.toThrow('set AWS_ACCESS_KEY_ID');
});

test('settings come before variables', async () => {
  await useS3({});
  const chosen = await startS3({ 'public/set': 'chosen' });
  setRemoteSettings({ s3: { endpoint: chosen.url, anonymous: true } });
  expect(await text('s3://public/set')).toBe('chosen');
  expect(chosen.requests[0].headers.authorization).toBeUndefined();
});

test('on AWS the bucket goes in the host name, unless it has a dot', async () => {
  await useS3({}, {}, { AWS_ENDPOINT_URL: '' });
  expect(webAddressOf(new URL('s3://b/k'), 'eu-west-1').href).toBe('https://b.s3.eu-west-1.amazonaws.com/k');
  expect(webAddressOf(new URL('s3://a.b/k'), 'eu-west-1').href).toBe(
    'https://s3.eu-west-1.amazonaws.com/a.b/k',
  );
});
