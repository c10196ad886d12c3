import { readFileSync } from 'node:fs';
import { beforeAll, expect } from 'vitest';
import { pixelsOf } from '../support/browser.js';
import { testWith, writeFiles } from '../support/needs.js';
import { startServer, udfFile } from '../support/server.js';
import { BLUE, eventually, expectColor, GREEN, MAP, openViewer, RED, textIn } from './support.js';

const test = (name, body) => testWith('chromium')(name, body, 120_000);
const MARKUP = '<img src=x onerror=alert(1)>';
const LAND = [250, 250, 248];

const square = (color, body = '') =>
  udfFile(`{
    description: '${MARKUP}',
    attribution: '${MARKUP}',
    params: { blue: z.number().min(0).max(255).default(${color[2]}) },
    style: { vectorLayer: { opacity: 1, getFillColor: '@@=[properties.red, properties.green, properties.blue]' } },
    run({ params, log }) {
      ${body}
      const geometry = 'POLYGON((15 15, 30 15, 30 28, 15 28, 15 15))';
      return [{ geometry, red: ${color[0]}, green: ${color[1]}, blue: params.blue, note: '${MARKUP}' }];
    },
  }`);

let server;
let viewer;
beforeAll(async () => {
  const files = {
    'square.ts': square(RED),
    'edited.ts': square(RED),
    // Rows of 12°: green down to 60° north, red down to 48°, then blue.
    'bands.ts': udfFile(`() => Raster.from({
      data: Uint8Array.from([0, 1, 2].flatMap((band) => ${JSON.stringify([GREEN, RED, BLUE, BLUE, BLUE, BLUE])}.flatMap((row) => Array(6).fill(row[band])))),
      shape: [3, 6, 6], bounds: [-60, 0, 60, 72] })`),
    // The cell of resolution 5 that H3's documentation uses, at 37.3458, -121.9764.
    'cells.ts': udfFile(`{
      style: { hexLayer: { '@@type': 'H3HexagonLayer', opacity: 1,
        getFillColor: { '@@function': 'colorCategories', attr: 'use', domain: ['park', 'lake'], colors: [[${GREEN}], [${BLUE}]] } } },
      run: () => [{ hex: '85283473fffffff', use: 'lake' }],
    }`),
    'patchy.ts': udfFile(`({ tile }) => {
      if (tile?.z === 3) throw new Error('not at this zoom');
      return [{ longitude: 0, latitude: 0 }];
    }`),
    'misspelt.ts': udfFile(`{
      params: { bands: z.array(z.int()).optional() },
      run: () => GeoFrame.from([{ lon: 0, lat: 0, mag: 4 }]).filter((row) => row.magnitude > 3),
    }`),
    'totals.ts': udfFile(`() => [{ name: 'b', total: 10 }, { name: '${MARKUP}', total: 9 }]`),
  };
  server = await startServer(files, { args: ['--watch'] });
});

/** The tests share one page, as starting WebGL takes longer than any of them. */
async function visit(hash) {
  viewer ??= await openViewer(`${server.url}/#${hash}`);
  viewer.problems.length = 0;
  await viewer.page.goto(`${server.url}/#${hash}`);
  return viewer;
}

test('starts on vector data, follows a param, and keeps data as text', async () => {
  const { page, problems } = await visit('udf=square');
  await expectColor(page, RED);
  await page.mouse.move(MAP.left + MAP.width / 2, MAP.height / 2);
  await textIn(page, '#tooltip').toContain(MARKUP);
  await textIn(page, '#attribution').toContain(MARKUP);
  await textIn(page, '#description').toBe(MARKUP);
  expect(await page.locator('img').count()).toBe(1);
  await page.mouse.move(0, 0);

  await page.getByLabel('blue', { exact: true }).fill('200');
  await expectColor(page, [220, 20, 200]);
  expect(page.url()).toContain('p.blue=200');
  await page.getByRole('tab', { name: 'Params' }).press('ArrowRight');
  await page.keyboard.press('ArrowRight');
  await textIn(page, '#snippet').toContain('blue=200');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByLabel('Download csv').click(),
  ]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('220,20,200');
  expect(problems).toEqual([]);
});

for (const mode of ['tile', 'file']) {
  test(`puts a raster's rows at their latitudes in ${mode} mode`, async () => {
    // The centre is on the line at 60° north, between green and red.
    const { page, problems } = await visit(`udf=bands&mode=${mode}&map=1/60/0`);
    await expectColor(page, GREEN, [0, -12]);
    await expectColor(page, RED, [0, 12]);
    await expectColor(page, BLUE, [0, 120]);
    expect(problems).toEqual([]);
  });
}

test('draws hexagons with a legend, and restyles them live', async () => {
  const { page, problems } = await visit('udf=cells&map=10/37.3458/-121.9764');
  await expectColor(page, BLUE);
  await textIn(page, '#legend').toMatch(/use\s+park\s+lake/);
  await page.getByRole('tab', { name: 'Style' }).click();
  const editor = page.getByLabel('Style as JSON');
  await editor.fill(`{ "vectorLayer": { "opacity": 1, "getFillColor": [${GREEN}] } }`);
  await expectColor(page, GREEN);
  await editor.fill('{ "vectorLayer": { "getFillColor": "@@=properties.usee" } }');
  await textIn(page, '#style-problem').toContain('no column "usee"');
  await page.getByLabel('Preset').selectOption('Outline');
  await expectColor(page, LAND);
  await page.getByRole('button', { name: 'Reset', exact: true }).click();
  await expectColor(page, BLUE);
  expect(problems).toEqual([]);
});

test('shows the rows in view, tile outlines, and a table with no geometry', async () => {
  const { page, problems } = await visit('udf=square&map=3/12/12&debug=1');
  await textIn(page, '#tile-stats').toMatch(/\d (hit|miss)/);
  await eventually(async () => (await pixelsOf(page)).count([217, 70, 239], 30)).toBeGreaterThan(200);
  await page.getByRole('button', { name: 'Table' }).click();
  await textIn(page, '#result tbody').toContain(MARKUP);
  await page.getByRole('link', { name: 'totals' }).click();
  await page.getByRole('button', { name: 'total', exact: true }).click();
  expect(await page.locator('td').allInnerTexts()).toEqual([MARKUP, '9', 'b', '10']);
  expect(problems).toEqual([]);
});

test('marks failed tiles, and says why once', async () => {
  const { page } = await visit('udf=patchy&map=3/0/0&debug=1');
  await textIn(page, '#tile-stats').toBe('4 failed');
  await textIn(page, '#notices p').toContain('not at this zoom');
  await eventually(async () => (await pixelsOf(page)).count([220, 38, 38], 20)).toBeGreaterThan(200);
});

test('follows edits to the file, with its logs and the line of an error', async () => {
  const { page, problems } = await visit('udf=edited&map=3/22/22');
  await expectColor(page, RED);
  await page.getByRole('tab', { name: 'Logs' }).click();
  writeFiles(server.dir, { 'edited.ts': square(GREEN, "log.info('now green');") });
  await expectColor(page, GREEN);
  await textIn(page, '#logs').toContain('now green');
  expect(problems).toEqual([]);

  const broken = square(GREEN, "throw new Error('no more squares');");
  writeFiles(server.dir, { 'edited.ts': broken });
  await textIn(page, '#notices').toContain('no more squares');
  const line = broken.split('\n').findIndex((text) => text.includes('throw')) + 1;
  await textIn(page, '#notices code').toContain(`edited.ts:${line}`);
  // Still inside the square, and clear of the notice.
  await expectColor(page, LAND, [0, 60]);
  writeFiles(server.dir, { 'edited.ts': square(BLUE) });
  await expectColor(page, BLUE);
  await textIn(page, '#notices').toBe('');
});

test('shows warnings until the UDF is mended, and says when all in view is empty', async () => {
  const { page, problems } = await visit('udf=misspelt&map=3/0/0');
  await textIn(page, '#notices').toContain('There is no column "magnitude"');
  await textIn(page, '#notices').toContain('Every tile in view is empty.');
  // Its tiles are hits now, so nothing logs the warning again.
  await page.reload();
  await textIn(page, '#notices').toContain('There is no column "magnitude"');
  expect(await page.locator('[name=bands]').getAttribute('placeholder')).toBe('[0, 1]');
  writeFiles(server.dir, { 'misspelt.ts': udfFile('() => [{ lon: 0, lat: 0 }]') });
  await textIn(page, '#notices').toBe('');

  await visit('udf=bands&map=4/-50/150');
  await textIn(page, '#notices').toBe('Every tile in view is empty.');
  await visit('udf=bands&map=4/30/0');
  await expectColor(page, BLUE);
  await textIn(page, '#notices').toBe('');
  expect(problems).toEqual([]);
});
