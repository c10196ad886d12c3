import { tilesCovering } from '../../dist/library.js';
import { report, short } from '../support/measure.js';
import { examplesCopy, fetchAll, residentSizes, startTilefn, sum, tilePath } from '../support/servers.js';

const [STEPS, TILES_A_STEP] = [10, 10_000];
const NAMES = ['countries', 'quakes', 'countries', 'precipitation'];

const server = await startTilefn(examplesCopy());
const tiles = tilesCovering([-20, -35, 150, 70], 10);
const totals = [];
for (let step = 0; step < STEPS; step++) {
  const urls = Array.from({ length: TILES_A_STEP }, (_, at) => {
    // A prime stride gives distinct tiles from all over the area.
    const tile = tiles[((step * TILES_A_STEP + at) * 7919) % tiles.length];
    return server.url + tilePath(NAMES[at % NAMES.length], tile);
  });
  await fetchAll(urls);
  totals.push(sum(residentSizes(server.pid)));
}
const growth = Math.max(...totals.slice(-2)) / Math.max(...totals.slice(0, -4)) - 1;
report(
  `Resident after each ${TILES_A_STEP} distinct tiles`,
  `${totals.map(short).join(', ')} MB; the peak grew ${short(100 * growth)}% over the last 40,000`,
  { target: 'levels off (under 10%)', isMet: growth < 0.1 },
);
await server.stop();
