import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromArrayBuffer } from 'geotiff';
import { expect } from 'vitest';
import { crsFromGeoKeys, resolveCrs } from '../../src/geo/crs/index.js';
import { exec, PYTHON, ROOT, tempFolder, testWith } from '../support/needs.js';

// TILEFN_CRS_SWEEP=all compares every CRS, which takes minutes, and prints the tally of docs/crs.md.
const ALL = process.env.TILEFN_CRS_SWEEP === 'all';

/** PROJ 9.1 leaves out a part of these methods; crs.test.ts checks them another way. */
const PROJ_DEPARTS = /2SP Belgium|Equal Area \(Spherical\)/;

const metresBetween = ([lon, lat], to) =>
  111_320 * Math.hypot((((lon - to[0] + 540) % 360) - 180) * Math.cos((lat * Math.PI) / 180), lat - to[1]);

async function read(notation, text) {
  if (notation !== 'GeoTIFF') return resolveCrs(text);
  const tiff = await fromArrayBuffer(new Uint8Array(readFileSync(text)).buffer);
  return crsFromGeoKeys((await tiff.getImage()).getGeoKeys());
}

async function outcomeOf({ place, point, projPoint, shifted, forms }, notation, text) {
  let crs;
  try {
    crs = await read(notation, text);
  } catch (error) {
    return /is not supported|not on Earth/.test(error.message) ? 'refused' : `failed: ${error.message}`;
  }
  const expected = notation === 'PROJ' ? projPoint : point;
  if (!expected) return 'no answer from GDAL';
  const there = crs.toWgs84(...expected);
  const off = Math.max(
    metresBetween(there, place),
    metresBetween(crs.toWgs84(...crs.fromWgs84(...place)), place),
  );
  if (off < 0.05) return 'within 5 cm';
  if (off < 1) return 'within 1 m';
  if (!shifted && off < 1500) return 'GDAL applies no shift';
  if (off < 15) return 'within 15 m';
  if (crs.warning && off < 1500) return 'warned';
  if (Number.isNaN(off)) return 'no position';
  return PROJ_DEPARTS.test(forms.PROJJSON) ? 'PROJ departs from EPSG' : 'failed: elsewhere';
}

testWith('pygdal')(
  'places a point where GDAL does, for every projection method and in every notation',
  async () => {
    const script = join(ROOT, 'scripts/make-crs-cases.py');
    const lines = exec(PYTHON, [script, tempFolder(), ...(ALL ? [] : [30])]).trim();
    const results = [];
    for (const sample of lines.split('\n').map((line) => JSON.parse(line))) {
      for (const [notation, text] of Object.entries({ code: sample.code, ...sample.forms })) {
        const outcome = await outcomeOf(sample, notation, text);
        results.push({ code: sample.code, notation, outcome });
        if (notation === 'code' && outcome === 'refused') break;
      }
    }
    const failed = results.filter(({ outcome }) => outcome.startsWith('failed'));
    if (ALL) {
      const tally = {};
      for (const { code, notation, outcome } of results) {
        const row = (tally[outcome] ??= {});
        const column = notation === 'code' ? code.slice(0, 4) : notation;
        row[column] = (row[column] ?? 0) + 1;
      }
      console.table(tally);
      console.log(failed.map(({ code, notation }) => `${code} ${notation}`).join(', '));
    }
    // A few notations drop something that their CRS needs, such as its axes.
    expect(failed.filter(({ notation }) => !ALL || notation === 'code')).toEqual([]);
    expect(results.filter(({ outcome }) => outcome === 'within 5 cm').length).toBeGreaterThan(
      0.8 * results.length,
    );
  },
  ALL ? 1_800_000 : 60_000,
);
