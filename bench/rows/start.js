import { setTimeout as sleep } from 'node:timers/promises';
import { tilesOver } from '../support/data.js';
import { byTurns, median, report, short, spread } from '../support/measure.js';
import {
  examplesCopy,
  fetchAll,
  fetchRaw,
  residentSizes,
  startTilefn,
  sum,
  tilePath,
} from '../support/servers.js';

async function firstTile() {
  const folder = examplesCopy();
  const started = performance.now();
  const server = await startTilefn(folder, '--watch');
  await fetchRaw(server.url + tilePath('quakes', { z: 0, x: 0, y: 0 }));
  const seconds = (performance.now() - started) / 1000;
  await server.stop();
  return seconds;
}

process.env.TILEFN_LOG_LEVEL = 'warn';
const { seconds } = await byTurns({ seconds: firstTile });
report('Start to first example tile', spread(seconds, 's'), { target: '2 s', isMet: median(seconds) <= 2 });

const server = await startTilefn(examplesCopy());
const tiles = tilesOver([-180, -85, 180, 85], 0, 3);
const names = ['quakes', 'countries', 'precipitation', 'daylight', 'hexagons'];
await fetchAll(tiles.flatMap((tile) => names.map((name) => server.url + tilePath(name, tile))));
await sleep(1000);
const sizes = residentSizes(server.pid);
report(
  `Resident after zooms 0 to 3 of ${names.length} examples`,
  `${short(sum(sizes))} MB (server and workers: ${sizes.map(short).join(', ')})`,
  { target: '300 MB', isMet: sum(sizes) <= 300 },
);
await server.stop();
