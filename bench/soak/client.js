import { Agent, request } from 'node:http';
import { ADMIN } from './world.js';

const agent = new Agent({ keepAlive: true, timeout: 4000 });

export function send(url, { method = 'GET', headers, body } = {}) {
  return new Promise((resolve, reject) => {
    const options = { method, agent, headers: { 'accept-encoding': 'gzip', ...headers } };
    const sent = request(url, options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () =>
        resolve({ status: response.statusCode, headers: response.headers, body: Buffer.concat(chunks) }),
      );
    });
    const timer = setTimeout(() => sent.destroy(new Error('no answer in a minute')), 60_000);
    sent.on('close', () => clearTimeout(timer));
    sent.on('error', reject).end(body);
  });
}

/** Sends a request, and leaves `ms` after it has gone out. */
export function hangUp(url, ms) {
  return new Promise((resolve) => {
    const sent = request(url, { agent: false }).on('error', resolve).on('close', resolve);
    sent.end(() => setTimeout(() => sent.destroy(), ms));
  });
}

export async function createToken(url) {
  const { status, body } = await send(`${url}/admin/tokens`, {
    method: 'POST',
    headers: { ...ADMIN, 'content-type': 'application/json' },
    body: '{"udfs":["guarded"]}',
  });
  if (status !== 201) throw new Error(`A new token got a ${status}: ${body}`);
  return JSON.parse(body).token;
}

export const inParallel = (count, work) => Promise.all(Array.from({ length: count }, work));
