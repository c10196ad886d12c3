// Seeding with two workers against one, each round on a new server with an empty cache.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLogger } from '../../dist/base/log.js';
import { loadSettings } from '../../dist/base/settings/load.js';
import { Engine } from '../../dist/engine/engine.js';
import { planSeed, seed } from '../../dist/jobs/seed.js';
import { byTurns, median, report, short, spread } from '../support/measure.js';

const dir = join(import.meta.dirname, '../../examples');
const order = { name: 'precipitation', params: new Map(), maxZoom: 5 };

/** From the start of the workers until the cache is on disk. */
async function tilesPerSecond(workers) {
  const stateDir = mkdtempSync(join(tmpdir(), 'tilefn-bench-'));
  const settings = loadSettings({ dir, overrides: { workers, stateDir } });
  const started = performance.now();
  const engine = new Engine(settings, createLogger(settings.log), { loadOnDemand: true });
  const plan = await planSeed(engine, order);
  const { computed } = await seed(engine, plan, { signal: new AbortController().signal, onProgress() {} });
  await engine.close();
  const seconds = (performance.now() - started) / 1000;
  rmSync(stateDir, { recursive: true });
  assert.equal(computed, 1365);
  return computed / seconds;
}

const { one, two } = await byTurns({ one: () => tilesPerSecond(1), two: () => tilesPerSecond(2) });
const faster = median(two) / median(one);
report(
  'Seeding 1,365 raster tiles, one worker and two',
  `${spread(one, 'tiles/s')} to ${spread(two, 'tiles/s')}, ${short(faster)} ×`,
  {
    target: 'at least 1.7 ×',
    isMet: faster >= 1.7,
  },
);
