import assert from 'node:assert/strict';
import { gunzipSync } from 'node:zlib';
import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';
import { CITY_PATHS, startCities } from '../support/cities-server.js';
import { geoJsonFile } from '../support/data.js';
import { byTurns, median, report, short, skip, spread } from '../support/measure.js';
import { fetchRaw, startProgram } from '../support/servers.js';
import { hasWrk, load } from '../support/wrk.js';

const WORK = 'Vector misses over HTTP, cities';

function citiesIn(body) {
  if (body.length === 0) return [];
  const { udf: layer } = new VectorTile(new PbfReader(gunzipSync(body))).layers;
  const features = Array.from({ length: layer?.length ?? 0 }, (_, at) => layer.feature(at));
  return features.map((city) => JSON.stringify([city.properties, city.loadGeometry()])).sort();
}

if (hasWrk) {
  const [ours, peer] = [
    await startCities(),
    await startProgram('bench/peers/express-server.js', geoJsonFile('cities')),
  ];
  const bytes = { ours: 0, peer: 0 };
  let [all, differing] = [0, 0];
  for (const path of CITY_PATHS) {
    const [a, b] = [await fetchRaw(`${ours.url}${path}?n=check`), await fetchRaw(peer.url + path)];
    assert.equal(a.cache, 'miss');
    const [mine, theirs] = [citiesIn(a.body), citiesIn(b.body)];
    all += theirs.length;
    differing += 2 * new Set([...mine, ...theirs]).size - new Set(mine).size - new Set(theirs).size;
    bytes.ours += a.body.length / CITY_PATHS.length;
    bytes.peer += b.body.length / CITY_PATHS.length;
  }
  assert.ok(differing < all / 1000, `${differing} of ${all} cities differ`);
  const rate = (server) => async () => (await load(server.url, CITY_PATHS)).perSecond;
  const rates = await byTurns({ ours: rate(ours), peer: rate(peer) });
  const ratio = median(rates.ours) / median(rates.peer);
  const side = (name) => `${spread(rates[name], 'a second')}, ${short(bytes[name])} B a tile`;
  report(WORK, `tilefn ${side('ours')}; Express ${side('peer')}; ${short(ratio)} times`, {
    target: '3 times',
    isMet: ratio >= 3,
  });
  await Promise.all([ours.stop(), peer.stop()]);
} else {
  skip(WORK, 'wrk');
}
