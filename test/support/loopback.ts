import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll } from 'vitest';
import { currentScope, runInScope } from '../../src/sources/scope.js';

const servers = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

/** A server on a free loopback port, which ends with the test file. `requests` lists what it was asked. */
export async function serve(handler) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    handler(request, response, requests.length);
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** Answers with the file or the asked range of it, of at most `cap` bytes. */
export function sendRange(request, response, bytes, headers = {}, cap = Infinity) {
  const range = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? '');
  if (headers.etag && request.headers['if-none-match'] === headers.etag) return response.writeHead(304).end();
  if (!range) return response.writeHead(200, headers).end(bytes);
  const start = Number(range[1]);
  const end = Math.min(Number(range[2]) + 1, bytes.length, start + cap);
  if (start >= end) return response.writeHead(416).end();
  response.writeHead(206, { ...headers, 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` });
  response.end(bytes.subarray(start, end));
}

/** Runs `work` as a call with these parts of a scope, such as `allow`. */
export const asCall = (scope, work) => runInScope({ ...currentScope(), allow: [], ...scope }, work);
