import { expect } from 'vitest';
import { openPage, pixelsOf } from '../support/browser.js';

export const [RED, GREEN, BLUE] = [
  [220, 20, 60],
  [20, 160, 60],
  [30, 60, 220],
];
/** The map is what lies right of the side panel. */
export const MAP = { left: 340, width: 420, height: 400 };

export const openViewer = (url, options = {}) =>
  openPage(url, { viewport: { width: MAP.left + MAP.width, height: MAP.height }, ...options });

/** Waits for the pixel at an offset from the map's centre to be near a colour. */
export async function expectColor(page, color, [dx, dy] = [0, 0]) {
  const clip = { x: MAP.left + MAP.width / 2 + dx, y: MAP.height / 2 + dy, width: 1, height: 1 };
  const pixel = async () => (await pixelsOf({ screenshot: () => page.screenshot({ clip }) })).at(0, 0);
  await eventually(pixel).toEqual(color.map((value) => expect.closeTo(value, -1)));
}

export const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 100 });
export const textIn = (page, selector) => eventually(() => page.locator(selector).innerText());
