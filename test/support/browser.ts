import { chromium } from 'playwright-core';
import sharp from 'sharp';
import { afterAll } from 'vitest';
import { CHROMIUM } from './needs.js';

const args = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-background-networking'];

// One browser for a test file, since WebGL in software is slow to start.
let browser;
afterAll(async () => (await browser)?.close());

/**
 * Opens `url` in a page of its own. `problems` collects console errors, uncaught errors, and requests
 * to any origin but that of `url` and those in `origins`, which are stopped. Other options are Playwright's.
 */
export async function openPage(url, { origins = [], ...options } = {}) {
  browser ??= chromium.launch({ executablePath: CHROMIUM, args });
  const context = await (await browser).newContext({ viewport: { width: 640, height: 480 }, ...options });
  const page = await context.newPage();
  const problems = [];
  const allowed = [url, ...origins].map((address) => new URL(address).origin);
  await context.route(
    ({ protocol, origin }) => protocol.startsWith('http') && !allowed.includes(origin),
    (route) => {
      problems.push(`Outside request: ${route.request().url()}`);
      return route.abort();
    },
  );
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(String(error)));
  await page.goto(url);
  return { page, problems, close: () => context.close() };
}

/** What a page or locator shows now. `at(x, y)` is `[r, g, b]`, and `count` the pixels near a colour. */
export async function pixelsOf(target) {
  const image = sharp(await target.screenshot()).removeAlpha();
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
  const { width, height } = info;
  const nth = (index) => [...data.subarray(index * 3, index * 3 + 3)];
  return {
    width,
    height,
    at: (x, y) => nth(Math.floor(y) * width + Math.floor(x)),
    count(color, tolerance = 4) {
      let count = 0;
      for (let index = 0; index < width * height; index++) if (isNear(nth(index), color, tolerance)) count++;
      return count;
    },
  };
}

export const isNear = (color, expected, tolerance = 4) =>
  color.every((value, band) => Math.abs(value - expected[band]) <= tolerance);
