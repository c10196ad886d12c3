import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { scan } from '../../src/sources/tables/scan.js';
import { defineSink } from '../../src/sources/tables/sink.js';
import { defineSource } from '../../src/sources/tables/source.js';

const schema = { n: 'number', kind: 'string', east: 'number', north: 'number' };
const row = (n) => ({ n, kind: n % 2 ? 'odd' : 'even', east: n, north: n });
const PLACE = { longitude: 'east', latitude: 'north' };

test('what a source does not push down is applied after it, in the order of its tasks', async () => {
  let asked;
  const source = defineSource({
    schema,
    tasks: (request) => {
      asked = request;
      return [0, 10].map(
        (from) =>
          async function* () {
            await sleep(20 - 2 * from);
            for (let n = from; n < from + 10; n += 2) yield [row(n), row(n + 1)];
          },
      );
    },
  });
  const frame = await scan(source, {
    ...PLACE,
    area: [4, 4, 30, 30],
    where: { kind: 'odd' },
    columns: ['n'],
    limit: 4,
  });
  expect(frame.toRows()).toEqual(
    [5, 7, 9, 11].map((n) => ({ n, geometry: { type: 'Point', coordinates: [n, n] } })),
  );
  expect(asked).toMatchObject({
    filter: [{ column: 'kind', op: 'in', values: ['odd'] }],
    limit: undefined,
    place: PLACE,
  });
});

test('tasks run at the same time, and stop at the limit or at a failure', async () => {
  let resolve;
  const meeting = new Promise((go) => (resolve = go));
  const both = defineSource({ schema, tasks: () => [() => meeting, () => (resolve([row(1)]), [row(2)])] });
  expect((await scan(both, {})).toRows()).toEqual([row(1), row(2)]);
  async function* endless() {
    for (;;) yield [row(await sleep(1, 1))];
  }
  expect(await scan(defineSource({ schema, tasks: () => [endless, endless] }), { limit: 3 })).toHaveLength(3);
  const failing = defineSource({ schema, tasks: () => [endless, () => Promise.reject(new Error('lost'))] });
  await expect(scan(failing, {})).rejects.toThrow('lost');
});

test('an empty result keeps its columns, and mistakes are named', async () => {
  const source = defineSource({ schema: { ...schema, shape: 'geometry' }, tasks: () => [] });
  expect(await scan(source, {})).toMatchObject({
    columns: Object.keys(schema),
    hasGeometry: true,
    length: 0,
  });
  await expect(scan(source, { columns: ['kidn'] })).rejects.toThrow('Did you mean "kind"');
  await expect(scan(defineSource({ schema, tasks: () => [] }), { area: [0, 0, 1, 1] })).rejects.toThrow(
    'no geometry',
  );
});

test('a sink is finalized, or else aborted', async () => {
  const steps = [];
  const sink = defineSink({
    start: () => 'state',
    write: (batch, state) => steps.push(`${state} ${batch.length}`),
    finalize: () => 'done',
    abort: (error) => steps.push(error.message),
  });
  expect(await sink.write([row(1), row(2)])).toBe('done');
  async function* broken() {
    yield [row(1)];
    throw new Error('broken');
  }
  await expect(sink.write(broken())).rejects.toThrow('broken');
  expect(steps).toEqual(['state 2', 'state 1', 'broken']);
});
