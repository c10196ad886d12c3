// One z14 tile from a large COG over loopback: the share of the file that is read, and the worker's memory.
import { execFileSync } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, existsSync, mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import sharp from 'sharp';
import { tilesCovering } from '../../dist/library.js';
import { WORK } from '../support/data.js';
import { isInstalled, report, short, skip } from '../support/measure.js';
import { fetchRaw, residentSizes, scratchFolder, startTilefn, tilePath } from '../support/servers.js';

const ROW = 'Remote COG, one z14 tile';
/** The grid of a Sentinel-2 band: 10 m pixels in UTM. */
const SIDE = 10_980;
const file = join(WORK, 'large-cog.tif');

function makeCog() {
  const zeros = Buffer.alloc(16);
  const noise = createCipheriv('aes-128-ctr', zeros, zeros).update(Buffer.alloc(2 * SIDE * SIDE));
  const folder = scratchFolder({ 'noise.bil': noise });
  writeFileSync(join(folder, 'noise.hdr'), `NROWS ${SIDE}\nNCOLS ${SIDE}\nNBITS 16\nBYTEORDER I\n`);
  mkdirSync(WORK, { recursive: true });
  const options = `-q -of COG -co COMPRESS=ZSTD -co LEVEL=1 -co RESAMPLING=NEAREST -a_srs EPSG:32633
    -a_ullr 400000 5600000 ${400_000 + 10 * SIDE} ${5_600_000 - 10 * SIDE}`;
  execFileSync('gdal_translate', [...options.split(/\s+/), join(folder, 'noise.bil'), `${file}.part`]);
  renameSync(`${file}.part`, file);
}

async function measure() {
  const { size } = statSync(file);
  let [sent, requests] = [0, 0];
  const origin = createServer((request, response) => {
    requests++;
    if (request.url !== '/large.tif') return response.writeHead(404).end();
    const [start, last] = request.headers.range.match(/\d+/g).map(Number);
    const end = Math.min(last, size - 1);
    sent += end + 1 - start;
    response.writeHead(206, { etag: '"1"', 'content-range': `bytes ${start}-${end}/${size}` });
    createReadStream(file, { start, end }).pipe(response);
  });
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  const udf = `import { colormap, readRaster, udf } from 'tilefn';
export default udf(async ({ area }) =>
  colormap(await readRaster('http://127.0.0.1:${origin.address().port}/large.tif', { area }), { range: [0, 65535] }),
);`;
  const server = await startTilefn(scratchFolder({ 'cog.ts': udf }));
  const [tile] = tilesCovering([14.4, 50.08, 14.401, 50.081], 14);
  const { body } = await fetchRaw(`${server.url}${tilePath('cog', tile)}.png`);
  const memory = Math.max(...residentSizes(server.pid).slice(1));
  if (!(await sharp(body).stats()).isOpaque) throw new Error('The tile has holes.');

  const share = `${short((100 * sent) / size)}% of ${short(size / 2 ** 20)} MB in ${requests} requests`;
  report(`${ROW}, read`, share, { target: 'under 2%', isMet: sent < 0.02 * size });
  report(`${ROW}, worker`, `${short(memory)} MB resident after it`, {
    target: 'under 500 MB',
    isMet: memory < 500,
  });
  await server.stop();
  origin.close();
}

if (!existsSync(file) && isInstalled('gdal_translate', '--version')) makeCog();
if (existsSync(file)) await measure();
else skip(ROW, 'gdal-bin');
