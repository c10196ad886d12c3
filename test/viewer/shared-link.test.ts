import { expect } from 'vitest';
import { pixelsOf } from '../support/browser.js';
import { exec, testWith } from '../support/needs.js';
import { CLI, startServer, udfFile } from '../support/server.js';
import { eventually, openViewer, RED, textIn } from './support.js';

const ground = udfFile(`{
  access: 'token',
  style: { vectorLayer: { opacity: 1, getFillColor: [${RED}] } },
  run: () => [{ geometry: 'POLYGON((15 15, 30 15, 30 28, 15 28, 15 15))', name: 'Sahara' }],
}`);

testWith('chromium')(
  'works on a phone, under a share link, behind a passcode',
  async () => {
    const server = await startServer({ 'ground.ts': ground });
    const create = ['token', 'create', 'ground', '--passcode', 'sesame', '--dir', server.dir];
    const token = exec(process.execPath, [CLI, ...create]).trim();

    const phone = {
      viewport: { width: 360, height: 640 },
      hasTouch: true,
      isMobile: true,
      colorScheme: 'dark',
    };
    const { page, problems } = await openViewer(`${server.url}/share/${token}/`, phone);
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
    expect(problems.filter((problem) => !problem.includes('401'))).toEqual([]);
  },
  120_000,
);
