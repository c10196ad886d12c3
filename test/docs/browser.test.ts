import { request as forward } from 'node:http';
import { buildSync } from 'esbuild';
import { expect } from 'vitest';
import { isNear, openPage, pixelsOf } from '../support/browser.js';
import { serve } from '../support/loopback.js';
import { ROOT } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';
import { read, SERVER, testBlocks, withOwnAddresses } from './blocks.js';

const [WHITE, RED, BLACK] = [
  [255, 255, 255],
  [200, 30, 30],
  [0, 0, 0],
];

// A strong earthquake at 45° E, and a weak one at 45° W, which the blocks' param must leave out.
const QUAKES = udfFile(`{
  params: { minMagnitude: z.number().default(0) },
  style: { vectorLayer: { getFillColor: [${RED}], getPointRadius: 9, pointRadiusUnits: 'pixels', opacity: 1 } },
  run: ({ params }) => [{ mag: 5, lon: 45, lat: 0 }, { mag: 3, lon: -45, lat: 0 }].filter(({ mag }) => mag >= params.minMagnitude),
}`);

let started;

/** Runs a script in a page of another origin, which must show the world 1024 pixels wide around 0°, 0°. */
async function expectDrawn(block, color, scriptFor, library?) {
  const server = await (started ??= startServer({ 'quakes.ts': QUAKES }));
  const files = {
    '/': `<!doctype html><link rel="icon" href="data:,"><link rel="stylesheet" href="/library.css">
      <div id="map" style="position: fixed; inset: 0; background: white"></div>
      <script src="/library.js"></script><script src="/block.js"></script>`,
    '/block.js': scriptFor(withOwnAddresses(block.code, { [SERVER]: server.url })),
  };
  for (const type of ['js', 'css']) {
    files[`/library.${type}`] = library ? read(`node_modules/${library}/dist/${library}.${type}`) : '';
  }
  const site = await serve(({ url }, response) => {
    const type = { '/': 'text/html', '/library.css': 'text/css' }[url] ?? 'text/javascript';
    if (url in files) return response.setHeader('content-type', `${type}; charset=utf-8`).end(files[url]);
    // For a block whose address has no origin.
    forward(server.url + url, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    ).end();
  });
  const { page, problems, close } = await openPage(site.url, { origins: [server.url] });
  let pixels;
  const isDrawn = async () => isNear((pixels = await pixelsOf(page)).at(320 + 128, 240), color);
  await until(async () => (await isDrawn()) || problems.length > 0, 40).catch(() => {});
  expect(problems).toEqual([]);
  // Once no request is open, the weak earthquake would have come too.
  await page.waitForLoadState('networkidle');
  expect(await isDrawn(), `It shows ${pixels.at(320 + 128, 240)}.`).toBe(true);
  expect(isNear(pixels.at(320 - 128, 240), WHITE, 30)).toBe(true);
  await close();
}

// By default, deck.gl parses tiles in a worker that it fetches from a CDN.
const DECK = `
  import { Deck } from '@deck.gl/core';
  import { MVTLoader } from '@loaders.gl/mvt';
  const layers = [layer.clone({ loaders: [{ ...MVTLoader, worker: false }], loadOptions: { worker: false } })];
  new Deck({ parent: document.getElementById('map'), initialViewState: { longitude: 0, latitude: 0, zoom: 1 }, layers });`;

const bundle = (contents) =>
  buildSync({ stdin: { contents, resolveDir: ROOT }, bundle: true, write: false, logLevel: 'error' })
    .outputFiles[0].text;

const BLANK = `const map = new maplibregl.Map({ container: 'map', zoom: 1, style: { version: 8, sources: {}, layers: [] } });`;
const VIEW = "map.on('load', () => map.jumpTo({ center: [0, 0], zoom: 1 }));";

const rule = (has, ...how) => ({ has, check: (block) => expectDrawn(block, ...how) });

testBlocks(
  'browser',
  [
    rule(/^new maplibregl\.Map/, RED, (code) => `const map = ${code}${VIEW}`, 'maplibre-gl'),
    rule('map.addSource', BLACK, (code) => BLANK + code, 'maplibre-gl'),
    rule('L.tileLayer', RED, (code) => `const map = L.map('map').setView([0, 0], 2);\n${code}`, 'leaflet'),
    rule('new MVTLayer', BLACK, (code) => bundle(code + DECK)),
  ],
  ['chromium'],
);
