import assert from 'node:assert/strict';
import { join } from 'node:path';
import { CITY_PATHS, startCities } from '../support/cities-server.js';
import { byTurns, median, report, short, skip, spread } from '../support/measure.js';
import { fetchRaw, scratchFolder, startProgram } from '../support/servers.js';
import { hasWrk, load } from '../support/wrk.js';

async function tileNearest(url, size) {
  const tiles = [];
  for (const path of CITY_PATHS) tiles.push({ path, ...(await fetchRaw(url + path)) });
  return tiles.sort((a, b) => Math.abs(a.body.length - size) - Math.abs(b.body.length - size))[0];
}

if (hasWrk) {
  const ours = await startCities();
  const { path, body, cache } = await tileNearest(ours.url, 40_000);
  const bare = await startProgram('bench/peers/bare-server.js', join(scratchFolder({ tile: body }), 'tile'));
  assert.equal(cache, 'hit');
  assert.deepEqual((await fetchRaw(bare.url + path)).body, body);

  const rate = (server) => async () => (await load(server.url, [path])).perSecond;
  const rates = await byTurns({ ours: rate(ours), bare: rate(bare) });
  const share = median(rates.ours) / median(rates.bare);
  report(
    `Cache hit, ${body.length} B`,
    `tilefn ${spread(rates.ours, 'a second')}; node:http ${spread(rates.bare, 'a second')}; ${short(share)} of it`,
    { target: '0.7', isMet: share >= 0.7 },
  );

  const underMisses = async () => {
    const [hits] = await Promise.all([
      load(ours.url, [path], { connections: 4 }),
      load(ours.url, CITY_PATHS),
    ]);
    return hits.p99;
  };
  const { p99 } = await byTurns({ p99: underMisses });
  report('Hits on 4 connections beside misses on 16', `p99 ${spread(p99, 'ms')}`, {
    target: 'under 20 ms',
    isMet: median(p99) < 20,
  });
  await Promise.all([ours.stop(), bare.stop()]);
} else {
  skip('Cache hits', 'wrk');
}
