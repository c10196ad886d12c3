import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { startServer, udfFile } from '../support/server.js';

const RED = [200, 30, 90];
const BLUE = [10, 90, 250];
const CLEAR = [0, 0, 0, 0];
const EQUATOR = 40_075_016.686;

/** The place at a pixel of tile 0/0/0. */
const at = (x, y) => [(x / 256) * 360 - 180, (Math.atan(Math.sinh(Math.PI * (1 - y / 128))) * 180) / Math.PI];
const ring = (...corners) => [...corners, corners[0]].map(([x, y]) => at(x, y));
const square = (from, to) => ring([from, from], [to, from], [to, to], [from, to]);
const row = (type, coordinates, rest = {}) => ({ geometry: { type, coordinates }, ...rest });
const json = JSON.stringify;
const styled = (layer, rows, result = 'GeoFrame.from(rows).within(area)') =>
  udfFile(
    `{ style: { vectorLayer: ${json({ getFillColor: RED, getLineColor: BLUE, stroked: false, ...layer })} }, run: ({ area }) => ${result} }`,
    `const rows = ${json(rows)};`,
  );
const dot = (layer, place = [0.01, 10]) => styled(layer, [row('Point', place, { size: 20 })]);
const inPixels = (getPointRadius) => ({ getPointRadius, pointRadiusUnits: 'pixels' });

const FAN = [[20, 20], [131.3, 20], [230, 20], [230, 101.7], [230, 230], [20, 230]]; // prettier-ignore
const fan = FAN.map((corner, i) => row('Polygon', [ring([120.4, 133.7], corner, FAN[(i + 1) % FAN.length])]));
const MIXED = [
  row('Polygon', [square(60.3, 200.6), square(100.2, 150.9)]),
  row('LineString', [at(10, 30), at(125, 120), at(250, 140), at(135, 240)]),
  row('MultiPoint', [at(120, 60), at(133, 131), at(40, 122)]),
];

let server;
beforeAll(async () => {
  server = await startServer({
    'r3.ts': dot(inPixels(3)),
    'r20.ts': dot(inPixels(20)),
    'column.ts': dot(inPixels('@@=properties.size')),
    'least.ts': dot({ getPointRadius: 1, pointRadiusMinPixels: 20 }),
    'most.ts': dot({ getPointRadius: 1e7, pointRadiusMaxPixels: 20 }),
    'metres.ts': dot({ getPointRadius: (20 * EQUATOR * Math.cos(Math.PI / 3)) / 512 }, [0.01, 60]),
    'wrap.ts': dot(inPixels(20), [179.99, 10]),
    'north.ts': dot({ getPointRadius: EQUATOR / 360 }, [10, 60]),
    'ringed.ts': dot({ ...inPixels(20), stroked: true, getLineWidth: 6, lineWidthUnits: 'pixels' }, [0, 0]),
    'wrong.ts': dot({ getPointRadius: '@@=properties.sise' }),
    'fan.ts': styled({}, fan),
    'veil.ts': styled({ getFillColor: [...RED, 128] }, fan),
    'overlap.ts': styled(
      { opacity: 0.5 ** 2.2 },
      [square(20, 120), square(80, 200)].map((shell) => row('Polygon', [shell])),
    ),
    'mixed.ts': styled({ stroked: true, getLineWidth: 6e5, getPointRadius: 2e6, opacity: 0.6 }, MIXED),
    'shapes.ts': styled({ getLineWidth: 4, lineWidthUnits: 'pixels' }, [
      row('Polygon', [square(60, 200), square(100, 150)]),
      row('LineString', [at(10, 30), at(250, 30)]),
    ]),
    'both.ts': styled(
      {
        ...inPixels(5),
        getFillColor: { '@@function': 'hasProp', property: 'wet', present: BLUE, absent: RED },
      },
      [row('Point', at(50, 50), { wet: 1 }), row('Point', at(90, 50))],
      'layers({ water: [rows[0]], land: [rows[1]], none: [] })',
    ),
    'margin.ts': styled(inPixels(20), [], '[{ lon: -area.bufferedBounds[2], lat: 40 }]'),
    'count.ts': styled(
      inPixels(20),
      [row('Point', [10, 10])],
      '({ data: Uint8Array.of(50 + GeoFrame.from(rows).within(area).length), shape: [1, 1] })',
    ),
  });
});

async function image(path) {
  const { status, text, body, headers } = await server.get(`/udfs/${path}`);
  expect(status, text).toBe(200);
  const { data, info } = await sharp(body).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  const pixel = (x, y) => [...data.subarray(4 * (y * info.width + x), 4 * (y * info.width + x + 1))];
  return { ...info, headers, pixel };
}
const tile = (name, address = '0/0/0') => image(`${name}/run/tiles/${address}.png`);

/** The four tiles of zoom 1, as one image. */
async function stitched(name, suffix = '') {
  const tiles = await Promise.all(['0/0', '1/0', '0/1', '1/1'].map((xy) => tile(name, `1/${xy}${suffix}`)));
  const side = tiles[0].width;
  return (x, y) => tiles[Math.floor(x / side) + 2 * Math.floor(y / side)].pixel(x % side, y % side);
}

function* pixelsOf(from, to) {
  for (let y = from; y < to; y++) for (let x = from; x < to; x++) yield [x, y];
}

const rowOf = (latitude) => 256 * (1 - Math.asinh(Math.tan((latitude * Math.PI) / 180)) / Math.PI);

test.each([
  ['r3', 3, 10, 1],
  ['r20', 20, 10, 1],
  ['r20', 40, 10, 2],
  ['column', 20, 10, 1],
  ['least', 20, 10, 1],
  ['most', 20, 10, 1],
  ['metres', 20, 60, 1],
])('the halves of %s in two tiles make one circle of radius %d', async (name, radius, latitude, scale) => {
  const pixel = await stitched(name, `@${scale}x`);
  const [left, top] = [256.014 * scale, rowOf(latitude) * scale];
  let [area, partial, wrong] = [0, 0, 0];
  for (const [dx, dy] of pixelsOf(-60, 60)) {
    const [x, y] = [Math.round(left) + dx, Math.round(top) + dy];
    const [red, , , alpha] = pixel(x, y);
    const beyond = Math.hypot(x + 0.5 - left, y + 0.5 - top) - radius;
    if (Math.abs(beyond) > 1 && alpha !== (beyond < 0 ? 255 : 0)) wrong++;
    // With premultiplied alpha, the rim would be darker.
    if (alpha > 60 && Math.abs(red - RED[0]) > 4) wrong++;
    if (alpha > 0 && alpha < 255) partial++;
    area += alpha / 255;
  }
  expect(wrong).toBe(0);
  expect(partial).toBeGreaterThan(4 * radius);
  expect(Math.sqrt(area / Math.PI)).toBeCloseTo(radius, 0);
});

test('a symbol goes on across the antimeridian', async () => {
  expect((await tile('wrap', '1/0/0')).pixel(15, 241)).toEqual([...RED, 255]);
});

test('in metres, four tiles equal one of double size', async () => {
  const [parts, whole] = [await stitched('mixed'), await tile('mixed', '0/0/0@2x')];
  let [drawn, worst, differing] = [0, 0, 0];
  for (const [x, y] of pixelsOf(0, 512)) {
    const [a, b] = [parts(x, y), whole.pixel(x, y)];
    const gap = Math.max(Math.abs(a[3] - b[3]), Math.abs(a[0] * a[3] - b[0] * b[3]) / 255);
    worst = Math.max(worst, gap);
    differing += gap > 8;
    drawn += b[3] > 0;
  }
  expect(drawn).toBeGreaterThan(60_000);
  // The canvas anti-aliases a few pixels of a clipped outline differently.
  expect(worst).toBeLessThan(64);
  expect(differing / drawn).toBeLessThan(0.005);
});

test.each([
  ['fan', 255],
  ['veil', 128],
])('no hairline shows between the polygons of %s', async (name, alpha) => {
  const pixel = await stitched(name);
  expect(new Set(Array.from(pixelsOf(41, 459), ([x, y]) => pixel(x, y)[3]))).toEqual(new Set([alpha]));
});

test("opacity has deck.gl's gamma, and overlaps blend", async () => {
  const { pixel } = await tile('overlap');
  const near = (values) => values.map((value) => expect.closeTo(value, -0.6));
  expect([pixel(50, 50), pixel(100, 100)]).toEqual([near([...RED, 127.5]), near([...RED, 191.25])]);
});

test('holes stay open, and lines have their width', async () => {
  const { pixel } = await tile('shapes');
  const filled = [...RED, 255];
  expect([59, 60, 99, 100].map((x) => pixel(x, 120))).toEqual([CLEAR, filled, filled, CLEAR]);
  expect([27, 28, 31, 32].map((y) => pixel(99, y)[3])).toEqual([0, 255, 255, 0]);
  expect(pixel(99, 30)).toEqual([...BLUE, 255]);
});

test('edges stay in place at zoom 22', async () => {
  const cell = 2 ** 14;
  expect((await tile('shapes', `22/${60 * cell}/${120 * cell}`)).pixel(0, 9)).toEqual([...RED, 255]);
  expect((await tile('shapes', `22/${60 * cell - 1}/${120 * cell}`)).pixel(255, 9)).toEqual(CLEAR);
  const { pixel } = await tile('shapes', `22/${99 * cell}/${30 * cell}`);
  expect([pixel(9, 1)[3], pixel(9, 2)[3]]).toEqual([255, 0]);
});

test("a point's outline is centred on its radius", async () => {
  const { pixel } = await tile('ringed');
  expect([15, 18, 21, 24].map((x) => pixel(128 + x, 128))).toEqual([
    [...RED, 255],
    [...BLUE, 255],
    [...BLUE, 255],
    CLEAR,
  ]);
});

test('every layer is drawn, by its own columns', async () => {
  const { pixel } = await tile('both');
  expect([pixel(50, 50), pixel(90, 50)]).toEqual([
    [...BLUE, 255],
    [...RED, 255],
  ]);
});

test('a file call is even in degrees, so a circle at 60° is twice as wide as high', async () => {
  const { pixel, width, height, headers } = await image('north.png?bounds=6,58,14,62');
  expect([width, height, headers['x-bounds']]).toEqual([1024, 512, '6,58,14,62']);
  const places = [[257, 256], [254, 256], [512, 129], [512, 126]]; // prettier-ignore
  expect(places.map(([x, y]) => pixel(x, y)[3])).toEqual([255, 0, 255, 0]);
});

test('a file call with no bounds frames the data', async () => {
  const { pixel, headers } = await image('r20.png');
  const bounds = headers['x-bounds'].split(',').map(Number);
  expect(bounds).toEqual([0.009, 9.999, 0.011, 10.001].map((edge) => expect.closeTo(edge, 9)));
  expect(pixel(512, 512)).toEqual([...RED, 255]);
});

test.each([
  ['webp', 'webp'],
  ['jpg', 'jpeg'],
])('.%s is drawn too', async (extension, type) => {
  const { pixel, headers } = await image(`fan/run/tiles/0/0/0.${extension}`);
  expect(headers['content-type']).toBe(`image/${type}`);
  expect(pixel(99, 99)).toEqual([...RED, 255].map((value) => expect.closeTo(value, -0.7)));
});

test('the margin is no wider than a fixed symbol needs', async () => {
  // The point mirrors the margin into the tile, so its rim ends a pixel or two from the edge.
  const { pixel } = await tile('margin', '1/0/0');
  expect([252, 255].map((x) => pixel(x, Math.floor(rowOf(40)))[3])).toEqual([255, 0]);
});

test('a raster does not see the wide margin', async () => {
  // The point is 14 pixels east of this tile.
  for (let call = 0; call < 4; call++) {
    expect((await image('count/run/tiles/1/0/0.png?cache_max_age=0')).pixel(9, 9)[0]).toBe(50);
  }
});

test('a wrong column is an error that names the prop and the likely column', async () => {
  expect((await server.get('/udfs/wrong/run/tiles/0/0/0.png')).json()).toMatchObject({
    status: 500,
    detail: expect.stringMatching(/vectorLayer\.getPointRadius.*no column "sise".*size/),
  });
});
