// The first tile of each file, with reading and indexing, against JSON.parse. Each runs in a fresh process.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { DATASETS, geoJsonFile, vectorUdf } from '../support/data.js';
import { caller } from '../support/in-process.js';
import { byTurns, median, report, short, spread } from '../support/measure.js';

async function measure(work, name) {
  const file = geoJsonFile(name);
  const text = work === 'parse' ? readFileSync(file, 'utf8') : undefined;
  const call = text ? undefined : await caller(vectorUdf(file));
  const started = performance.now();
  if (text) JSON.parse(text);
  else assert((await call(DATASETS[name].tiles[0], 'mvt')).body.length > 0, 'The tile is empty.');
  return performance.now() - started;
}

const inFreshProcess = (work, name) => () =>
  Number(execFileSync(process.execPath, [import.meta.filename, work, name]));

if (process.argv.length > 2) process.stdout.write(String(await measure(...process.argv.slice(2))));
else {
  for (const name of Object.keys(DATASETS)) {
    geoJsonFile(name);
    const { tile, parse } = await byTurns({
      tile: inFreshProcess('tile', name),
      parse: inFreshProcess('parse', name),
    });
    const ratio = median(tile) / median(parse);
    report(
      `First tile, ${name}`,
      `${spread(tile, 'ms')}, JSON.parse ${spread(parse, 'ms')}, ${short(ratio)} ×`,
      {
        target: 'at most 4 ×',
        isMet: ratio <= 4,
      },
    );
  }
}
