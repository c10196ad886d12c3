import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { pixelsOf } from '../support/browser.js';
import { testWith } from '../support/needs.js';
import { startServer, udfFile } from '../support/server.js';
import { eventually, openViewer, RED, textIn } from './support.js';

const PREFIX = '/share/abc';
const ground = udfFile(`{
  style: { vectorLayer: { opacity: 1, getFillColor: [${RED}] } },
  run: () => [{ geometry: 'POLYGON((15 15, 30 15, 30 28, 15 28, 15 15))', name: 'Sahara' }],
}`);

testWith('chromium')(
  'works on a phone, under a prefix, behind a passcode',
  async () => {
    const server = await startServer({ 'ground.ts': ground });
    const strays = [];
    const proxy = createServer(({ url, headers }, response) => {
      if (!url.startsWith(PREFIX)) strays.push(url);
      const isGuarded = /\/udfs|\/summary|\/config/.test(url);
      if (isGuarded && headers.authorization !== 'Passcode sesame') return response.writeHead(401).end();
      request(server.url + url.slice(PREFIX.length), (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ).end();
    }).listen(0, '127.0.0.1');
    onTestFinished(() => proxy.close().closeAllConnections());
    await once(proxy, 'listening');

    const phone = {
      viewport: { width: 360, height: 640 },
      hasTouch: true,
      isMobile: true,
      colorScheme: 'dark',
    };
    const { page, problems } = await openViewer(`http://127.0.0.1:${proxy.address().port}${PREFIX}/`, phone);
    const enter = async (code) => {
      await page.locator('#passcode-input').fill(code);
      await page.keyboard.press('Enter');
    };
    await enter('wrong');
    await textIn(page, '#passcode-problem').toContain('not accepted');
    await enter('sesame');
    await eventually(async () => (await pixelsOf(page)).count(RED)).toBeGreaterThan(20_000);
    await page.locator('#map').tap();
    await textIn(page, '#tooltip').toContain('Sahara');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(strays).toEqual([]);
    expect(problems.filter((problem) => !problem.includes('401'))).toEqual([]);
  },
  120_000,
);
