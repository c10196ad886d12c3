import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { feature } from 'topojson-client';
import { expect, test } from 'vitest';
import { layerNames, readVector } from '../../src/sources/read-vector.js';
import { ROOT, tempFolder } from '../support/needs.js';

const WORLD = join(ROOT, 'node_modules/world-atlas/countries-110m.json');

test('each object is a layer, with the shapes that topojson-client gives', async () => {
  const topology = JSON.parse(readFileSync(WORLD, 'utf8'));
  expect(await layerNames(WORLD)).toEqual(['countries', 'land']);
  await expect(readVector(WORLD)).rejects.toThrow('2 layers: "countries", "land"');
  for (const layer of ['countries', 'land']) {
    const rows = (await readVector(WORLD, { layer })).toRows();
    const { features } = feature(topology, layer);
    expect(rows.map((row) => [row.id ?? undefined, row.name ?? undefined, row.geometry])).toEqual(
      features.map((it) => [it.id, it.properties.name, it.geometry]),
    );
  }
});

test('a lone object needs no layer, and a missing arc is refused by name', async () => {
  const arcs = [
    [
      [1, 2],
      [3, 4],
    ],
  ];
  const using = (arc) => ({ type: 'Topology', arcs, objects: { a: { type: 'LineString', arcs: [arc] } } });
  const folder = tempFolder({ 'good.topojson': using(-1), 'bad.topojson': using(1) });
  const [row] = await readVector(join(folder, 'good.topojson'));
  expect(row.geometry.coordinates).toEqual([
    [3, 4],
    [1, 2],
  ]);
  await expect(readVector(join(folder, 'bad.topojson'))).rejects.toThrow(/bad.topojson .*no arc 1/);
});
