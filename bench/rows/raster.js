// A raster miss on one core: warp, colour and PNG, against rasterio and GDAL.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import sharp from 'sharp';
import { colormap } from '../../dist/library.js';
import { tilesOver } from '../support/data.js';
import { caller } from '../support/in-process.js';
import { byTurns, median, report, short, skip, spread } from '../support/measure.js';

const WORK = 'Raster miss';
const PYTHON = '/usr/bin/python3';
const file = join(process.env.TILEFN_TEST_DATA ?? '', 'geotiff-rio-tiler/cog.tif');
const range = [0, 8000];
/** Within the file's bounds, since a tile outside them would cost us next to nothing. */
const tiles = tilesOver([-60.7, 72.3, -53, 74.6], 7, 9);

const udf = `import { colormap, readRaster, udf } from 'tilefn';
export default udf(async ({ area }) =>
  colormap(await readRaster(${JSON.stringify(file)}, { area }), { name: 'viridis', range: [${range}] }),
);
`;

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

/** Holds all our threads, and the peer that we start later, to the first core that we may use. */
function pinToOneCore() {
  const { stdout } = spawnSync('taskset', ['-cp', `${process.pid}`], { encoding: 'utf8' });
  const core = stdout?.match(/: (\d+)/)?.[1];
  return core !== undefined && succeeds('taskset', '-acp', core, `${process.pid}`);
}

function startPeer() {
  const steps = Uint8Array.from({ length: 256 }, (_, step) => step);
  const colours = [...colormap({ data: steps, shape: [1, 256] }, { name: 'viridis' }).data];
  const script = join(import.meta.dirname, '../peers/rasterio-tiles.py');
  const job = JSON.stringify({ file, range, colours, tiles });
  const child = spawn(PYTHON, [script, job], { stdio: ['pipe', 'pipe', 'inherit'] });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async ask(question) {
      child.stdin.write(`${question}\n`);
      return JSON.parse((await answers.next()).value);
    },
    stop: () => child.stdin.end(),
  };
}

/** The share of pixels with the same RGBA. */
async function agreement(...pngs) {
  const [a, b] = await Promise.all(pngs.map((png) => sharp(png).raw().toBuffer()));
  let same = 0;
  for (let at = 0; at < a.length; at += 4) if (a.readInt32LE(at) === b.readInt32LE(at)) same++;
  return same / (a.length / 4);
}

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

async function compare(peer) {
  const call = await caller(udf);
  async function renderAll() {
    const pngs = [];
    for (const tile of tiles) pngs.push((await call(tile, 'png')).body);
    return pngs;
  }
  const ours = await renderAll();
  const theirs = (await peer.ask('tiles')).map((text) => Buffer.from(text, 'base64'));
  const shares = [];
  for (const [at, png] of ours.entries()) shares.push(await agreement(png, theirs[at]));
  // GDAL places a pixel to within an eighth of a source pixel, so some take their neighbour's value.
  const worst = Math.min(...shares);
  if (worst < 0.85) throw new Error(`Only ${short(100 * worst)}% of a tile's pixels agree with rasterio's.`);
  report(`${WORK}, pixels equal to rasterio's`, `${short(100 * mean(shares))}% of ${tiles.length} tiles`);

  const { tilefn, rasterio } = await byTurns({
    async tilefn() {
      const started = performance.now();
      await renderAll();
      return (performance.now() - started) / tiles.length;
    },
    rasterio: () => peer.ask('time'),
  });
  const ratio = median(rasterio) / median(tilefn);
  report(WORK, `${spread(tilefn, 'ms')}, rasterio ${spread(rasterio, 'ms')}, ${short(ratio)} times faster`, {
    target: '2.5 times',
    isMet: ratio >= 2.5,
  });
  const [size, peerSize] = [ours, theirs].map((pngs) => mean(pngs.map((png) => png.length)));
  report(`${WORK}, bytes a tile`, `${short(size)}, rasterio ${short(peerSize)}`, {
    target: 'at most 20% larger',
    isMet: size <= 1.2 * peerSize,
  });
}

if (!existsSync(file)) skip(WORK, 'geotiff-rio-tiler/cog.tif under TILEFN_TEST_DATA');
else if (!succeeds(PYTHON, '-c', 'import rasterio')) skip(WORK, 'python3-rasterio');
else if (!pinToOneCore()) skip(WORK, 'taskset');
else {
  const peer = startPeer();
  await compare(peer).finally(peer.stop);
}
