import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, tempFolder } from '../support/needs.js';
import { udfFile } from '../support/server.js';

const { engineFor } = await import(join(ROOT, 'dist/cli/folder.js'));
const { dispatcherOf } = await import(join(ROOT, 'dist/jobs/dispatcher.js'));

test('the call of a seed or an export waits where a request is turned away', async () => {
  const dir = tempFolder({ 'one.ts': udfFile('{ maxConcurrency: 1, run: () => 1 }') });
  const engine = engineFor({ dir, workers: '1' }, { limits: { queueLength: 1 }, log: { level: 'silent' } });
  const crowd = async (caller) => {
    const calls = [0, 1, 2, 3, 4].map((x) =>
      caller.call({
        name: 'one',
        place: { tile: { z: 3, x, y: 0 } },
        params: new Map(),
        formats: 'value',
        maxAge: 0,
      }),
    );
    return new Set((await Promise.allSettled(calls)).map(({ status }) => status));
  };
  try {
    expect(await crowd(engine)).toContain('rejected');
    expect(await crowd(dispatcherOf(engine))).toEqual(new Set(['fulfilled']));
  } finally {
    await engine.close();
  }
});
