import { once } from 'node:events';
import { createServer, IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Express } from 'express';
import { codeOf } from '../base/errors.js';
import { timerDelay } from '../base/units.js';
import type { Engine } from '../engine/engine.js';
import { isLoopback, loopbackServers } from './hosts.js';
import { listeningUrl, urlHost } from './public-url.js';
import { HEADER_ROOM, refuseUnparsed } from './request-limits.js';

/** A Node HTTP server, with the address that it listens on. */
export interface ListeningServer extends Server {
  /** Such as `http://127.0.0.1:8080`, with no slash at its end. */
  url: string;
  /** The one that was bound, which tells what port 0 gave. */
  port: number;
}

/** Above the 60 s after which common load balancers drop a connection, so that they close it first. */
const KEEP_ALIVE_MS = 75_000;
const DRAIN_MS = 20_000;

const ADVICE: Record<string, string> = {
  EADDRINUSE: 'something else is using that port. Choose another with --port',
  EACCES: 'that port needs more rights. Choose one above 1023 with --port',
  EADDRNOTAVAIL: 'this machine does not have that address. Check --host',
  ENOTFOUND: 'that host name is unknown. Check --host',
};

const socketsOf = new WeakMap<Server, Set<Socket>>();

/** Express resets the prototype of each request and response, which is slow unless it is right already. */
function serverFor(app: Express, { settings }: Engine): Server {
  class Request extends IncomingMessage {}
  class Response extends ServerResponse {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(Response.prototype, app.response) as Express['response'];
  const classes = { IncomingMessage: Request, ServerResponse: Response as typeof ServerResponse };
  const maxHeaderSize = Math.ceil(settings.limits.urlLength) + HEADER_ROOM;
  const server = createServer({ ...classes, keepAliveTimeout: KEEP_ALIVE_MS, maxHeaderSize }, app);
  server.on('clientError', (error, socket) => refuseUnparsed(settings, error, socket));
  const sockets = new Set<Socket>();
  socketsOf.set(server, sockets);
  return server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
}

/** @internal */
export async function listen(
  app: Express,
  engine: Engine,
  port: number,
  host: string,
): Promise<ListeningServer> {
  const server = serverFor(app, engine).listen(port, host);
  await once(server, 'listening').catch((error: Error) => {
    throw new Error(
      `Cannot listen on ${urlHost(host)}:${port}: ${ADVICE[codeOf(error) ?? ''] ?? error.message}.`,
    );
  });
  const { port: bound, address } = server.address() as AddressInfo;
  if (isLoopback(address)) loopbackServers.add(server);
  return Object.assign(server, { url: listeningUrl(host, bound), port: bound });
}

/** Browsers open connections ahead of need, and Node does not count those as idle. */
function closeUnused(server: Server): void {
  server.closeIdleConnections();
  for (const socket of socketsOf.get(server) ?? []) if (socket.bytesRead === 0) socket.destroy();
}

/**
 * Fails /readyz for `drainDelay`, then takes no more connections, and lets the requests in progress end.
 * @internal
 */
export async function drain(server: Server, engine: Engine): Promise<void> {
  engine.isStopping = true;
  server.prependListener('request', (_request, response) => response.setHeader('Connection', 'close'));
  if (engine.settings.drainDelay > 0) await sleep(timerDelay(engine.settings.drainDelay));
  const sweep = setInterval(() => closeUnused(server), 50);
  const giveUp = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(giveUp);
}
