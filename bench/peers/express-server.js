// The usual stack in one Express process. Takes a GeoJSON file.
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import express from 'express';
import { GZIP_OPTIONS } from '../../dist/udf/invoke.js';
import { usualStack } from './usual-stack.js';

const cut = usualStack(JSON.parse(readFileSync(process.argv[2], 'utf8')));
const server = express()
  .get('/udfs/:name/run/tiles/:z/:x/:y', async ({ params: { z, x, y } }, response) => {
    const bytes = cut({ z: Number(z), x: Number(x), y: Number(y) });
    if (bytes.length === 0) return void response.status(204).end();
    response.type('application/vnd.mapbox-vector-tile').set('Content-Encoding', 'gzip');
    response.end(await promisify(gzip)(bytes, GZIP_OPTIONS));
  })
  .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
