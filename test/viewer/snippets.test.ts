import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import express from 'express';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { snippetsFor } from '../../src/viewer/snippets.js';
import { isNear, openPage, pixelsOf } from '../support/browser.js';
import { ROOT, tempFolder, testWith } from '../support/needs.js';
import { shell } from '../support/project.js';
import { startServer, udfFile, until } from '../support/server.js';

const ODD_NAME = `it's "$(echo x)" \`y\` #1 {z}`;
const ODD_TEXT = `'"\\\n</script>{x} $HOME & é`;
const [WHITE, RED, GREEN] = [
  [255, 255, 255],
  [200, 30, 30],
  [20, 160, 60],
];
/** The snippets' #2563eb at an opacity of 0.4, on white. */
const PALE_BLUE = [37, 99, 235].map((value) => 0.4 * value + 0.6 * 255);

// Both cover the north-east of the map, and only if the params arrive.
const UDFS = {
  [`${ODD_NAME}.ts`]: udfFile(`{
    params: { label: z.string() },
    style: { vectorLayer: { '@@type': 'GeoJsonLayer', getFillColor: ${JSON.stringify(RED)}, opacity: 1 } },
    run: ({ params }) => params.label !== ${JSON.stringify(ODD_TEXT)} ? null : [
      { label: params.label, geometry: { type: 'Polygon', coordinates: [[[0, 0], [80, 0], [80, 70], [0, 70], [0, 0]]] } },
    ],
  }`),
  'green.ts': udfFile(`{
    params: { label: z.string() },
    run: ({ params }) => params.label !== ${JSON.stringify(ODD_TEXT)} ? null :
      [{ data: Uint8Array.from(${JSON.stringify(GREEN)}.flatMap((value) => Array(64).fill(value))), shape: [3, 8, 8] }, [0, 0, 80, 70]],
  }`),
};
const QUERY = `label=${encodeURIComponent(ODD_TEXT)}`;

let server, site;
const pages = [];
beforeAll(async () => {
  server = await startServer(UDFS);
  await until(async () => (await server.get('/readyz')).status === 200, 90);
  site = express()
    .use('/modules', express.static(join(ROOT, 'node_modules')))
    .get('/page/:index', (request, response) => response.send(pages[request.params.index]))
    .listen(0, '127.0.0.1');
  await once(site, 'listening');
});
afterAll(() => void site.close());

const udfUrlOf = (name) => `${server.url}/udfs/${encodeURIComponent(name)}`;

function snippet(label, kind, changes = {}) {
  const name = kind === 'vector' ? ODD_NAME : 'green';
  const source = {
    udfUrl: udfUrlOf(name),
    name,
    query: QUERY,
    kind,
    layers: ['udf'],
    minZoom: 0,
    maxZoom: 24,
  };
  return snippetsFor({ ...source, ...changes }).find((one) => one.label === label).code;
}

/** Runs a script in a plain page on another origin, whose map is centred on 0°, 0°. */
async function expectDrawn(library, script, color) {
  const assets = library
    ? `<link rel="stylesheet" href="/modules/${library}/dist/${library}.css"><script src="/modules/${library}/dist/${library}.js"></script>`
    : '';
  pages.push(`<!doctype html><link rel="icon" href="data:,">${assets}
    <div id="map" style="position: fixed; inset: 0; background: white"></div><script>${script}</script>`);
  const address = `http://127.0.0.1:${site.address().port}/page/${pages.length - 1}`;
  const { page, problems, close } = await openPage(address, { origins: [server.url] });
  let pixels;
  await until(
    async () => problems.length > 0 || isNear((pixels = await pixelsOf(page)).at(370, 190), color),
  ).catch(() => {});
  expect(problems).toEqual([]);
  expect(isNear(pixels.at(370, 190), color), `It shows ${pixels.at(370, 190)}.`).toBe(true);
  expect([pixels.at(270, 190), pixels.at(370, 290)]).toEqual([pixels.at(270, 290), pixels.at(270, 290)]);
  expect(isNear(pixels.at(270, 290), WHITE, 30)).toBe(true);
  await close();
}

const maplibre = (style) =>
  `const map = new maplibregl.Map({ container: 'map', style: ${JSON.stringify(style)} });
   map.jumpTo({ center: [0, 0], zoom: 1 });\n`;
const BLANK = { version: 8, sources: {}, layers: [] };
const inBrowser = testWith('chromium');

for (const [kind, name, own, plain] of [
  ['vector', ODD_NAME, RED, PALE_BLUE],
  ['raster', 'green', GREEN, GREEN],
]) {
  inBrowser(`a plain MapLibre page draws a ${kind} UDF from style.json`, () =>
    expectDrawn('maplibre-gl', maplibre(`${udfUrlOf(name)}/style.json?${QUERY}`), own),
  );

  inBrowser(`the MapLibre snippet draws a ${kind} UDF`, () =>
    expectDrawn('maplibre-gl', maplibre(BLANK) + snippet('MapLibre', kind), plain),
  );

  inBrowser(`the Leaflet snippet draws a ${kind} UDF`, () =>
    expectDrawn('leaflet', `const map = L.map('map').setView([0, 0], 2);\n${snippet('Leaflet', kind)}`, own),
  );
}

inBrowser('the deck.gl snippet draws a raster UDF', () => {
  const contents = `${snippet('deck.gl', 'raster')}
    import { Deck } from '@deck.gl/core';
    new Deck({ parent: document.getElementById('map'), initialViewState: { longitude: 0, latitude: 0, zoom: 1 }, layers: [layer] });`;
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    write: false,
    logLevel: 'error',
  });
  return expectDrawn(undefined, outputFiles[0].text, GREEN);
});

test('the curl snippet saves the result under the name of the UDF', async () => {
  const dir = tempFolder();
  await shell(`${snippet('curl', 'vector')} && ${snippet('curl', 'raster')}`, dir);
  const { features } = JSON.parse(readFileSync(join(dir, `${ODD_NAME}.geojson`), 'utf8'));
  expect(features[0].properties).toEqual({ label: ODD_TEXT });
  expect(readFileSync(join(dir, 'green.png')).toString('latin1', 1, 4)).toBe('PNG');
});

test.each(['MapLibre', 'Mapbox GL'])('names stay text in the %s snippet', (label) => {
  const code = snippet(label, 'vector', { name: ODD_TEXT, layers: [ODD_TEXT] });
  const added = [];
  runInNewContext(code, {
    map: { on: (_, run) => run(), addSource() {}, addLayer: (layer) => added.push(layer) },
  });
  expect(added[0]).toMatchObject({ source: ODD_TEXT, 'source-layer': ODD_TEXT });
  expect(code).not.toContain('</script');
});

test.each(['QGIS', 'Felt'])('the addresses for %s answer', async (label) => {
  const addresses = snippet(label, 'raster').match(/http:\S+/g);
  for (const address of addresses) expect((await fetch(address.replace(/\{[zxy]\}/g, '0'))).status).toBe(200);
});
