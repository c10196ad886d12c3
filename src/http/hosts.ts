import { isIP } from 'node:net';
import { BadRequest, TilefnError } from '../base/errors.js';
import type { Settings } from '../base/settings/schema.js';
import type { Exchange } from './exchange.js';
import { HOST } from './public-url.js';

export const isLoopback = (host: string): boolean =>
  /^(localhost|127\.[\d.]+|::1|::ffff:127\.[\d.]+)$/i.test(host);

function isAllowed(header: string, { allowedHosts, publicUrl }: Settings, onLoopback: boolean): boolean {
  if (allowedHosts.length === 0 && !onLoopback) return true;
  const name = header
    .toLowerCase()
    .replace(/:\d*$/, '')
    .replace(/^\[|\]$|\.$/g, '');
  // Nobody else can point an address or localhost at this machine.
  if (isIP(name) || name === 'localhost' || name.endsWith('.localhost')) return true;
  if (publicUrl && new URL(publicUrl).hostname === name) return true;
  return allowedHosts.some((entry) => {
    const listed = entry.toLowerCase().replace(/:\d+$/, '');
    return listed === name || (/^\*(\.|$)/.test(listed) && name.endsWith(listed.slice(1)));
  });
}

/** The servers of ours that listen on loopback alone. */
export const loopbackServers = new WeakSet<object>();
const passed = new WeakMap<object, string>();

/** A web page can point a name of its own at 127.0.0.1, and would then count as the same origin. */
export function checkHost({ engine, request: { headers, socket } }: Exchange): void {
  const { host } = headers;
  if (host === undefined || passed.get(socket) === host) return;
  if (!HOST.test(host)) throw new BadRequest('The Host header of this request is no part of a URL.');
  if (!isAllowed(host, engine.settings, loopbackServers.has((socket as { server?: object }).server!))) {
    const shown = JSON.stringify(host.replace(/:\d*$/, '').slice(0, 100));
    throw new TilefnError(
      'forbidden',
      `This server does not answer to the host ${shown}. Add it to allowedHosts in tilefn.yaml.`,
    );
  }
  passed.set(socket, host);
}
