import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { decodeTile } from '../support/mvt.js';
import { ROOT, tempFolder } from '../support/needs.js';
import { copyExamples, copyProject, shell } from '../support/project.js';
import { startServer } from '../support/server.js';

/** Each gives what follows `npm install`. */
const SOURCES = {
  async 'npm pack'(project) {
    symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'));
    await shell('npm pack', project);
    return `${project}/tilefn-*.tgz`;
  },
  async 'a git URL'(project) {
    const git = 'git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false';
    await shell(`git init -q && git add . && ${git} commit -qm copy`, project);
    return `git+file://${project}`;
  },
};

const APP = {
  'package.json': { private: true, type: 'module' },
  'tsconfig.json': {
    compilerOptions: { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], outDir: 'out' },
  },
  'embed.ts': `
    import { createTileServer } from 'tilefn';
    import express from 'express';
    import type { AddressInfo } from 'node:net';

    const tiles = await createTileServer({ dir: 'maps', workers: 1, stateDir: '.embedded' });
    const server = express().use('/maps', tiles.app).listen(0, '127.0.0.1', async () => {
      const { port } = server.address() as AddressInfo;
      const response = await fetch('http://127.0.0.1:' + port + '/maps/udfs/quakes.json?minMagnitude=6.4');
      console.log(await response.text());
      server.close();
      await tiles.close();
    });`,
  'typed.ts': `
    import { udf, z } from 'tilefn';

    export default udf({
      params: { year: z.number().default(2020) },
      // @ts-expect-error The param is a number, and not \`any\`.
      run: ({ params }) => params.year.toUpperCase(),
    });`,
};

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const app = tempFolder(APP);

  beforeAll(async () => {
    await shell(`npm install ${await SOURCES[source](copyProject())}`, app);
    copyExamples(join(app, 'maps'));
  }, 600_000);

  test('the package holds no sources, tests or data', () => {
    const names = readdirSync(join(app, 'node_modules/tilefn')).filter((name) => name !== 'node_modules');
    expect(names.sort().join(' ')).toBe('LICENSE README.md config dist docs openapi.yaml package.json');
  });

  test('the command serves vector and raster tiles', async () => {
    expect(await shell('node_modules/.bin/tilefn init maps/.starter', app)).toContain('Created');
    const server = await startServer(join(app, 'maps'), { cli: join(app, 'node_modules/.bin/tilefn') });
    const vector = await server.get('/udfs/quakes/run/tiles/0/0/0?minMagnitude=6.4');
    expect(decodeTile(vector.body).udf[0].properties.place).toContain('Taiwan');
    const raster = await server.get('/udfs/precipitation/run/tiles/1/0/0');
    expect(await sharp(raster.body).metadata()).toMatchObject({ format: 'png', width: 256 });
    await server.stop();
  });

  test('the examples and an embedding app compile under strict tsc, and the app runs', async () => {
    await shell(join(ROOT, 'node_modules/.bin/tsc'), app);
    expect(JSON.parse(await shell('node out/embed.js', app))).toMatchObject([{ mag: 6.4 }]);
  });
});
