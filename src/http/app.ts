import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import { openTokens } from '../access/open-tokens.js';
import { BadRequest, messageOf, TilefnError } from '../base/errors.js';
import type { Engine } from '../engine/engine.js';
import { answerPreflight, setCommonHeaders } from './common-headers.js';
import { Credentials } from './credentials.js';
import type { Exchange, Handler, Route } from './exchange.js';
import { checkHost } from './hosts.js';
import { sendProblem } from './problem.js';
import { RequestLimits } from './request-limits.js';
import { ROUTES } from './routes/index.js';
import { runTile } from './routes/run.js';

function byMethod({ methods }: Route): Handler {
  const handlers = new Map<string, Handler | undefined>(Object.entries(methods));
  if (methods.GET) handlers.set('HEAD', methods.GET);
  const allowed = [...handlers.keys(), 'OPTIONS'].join(', ');
  return (exchange) => {
    const { method } = exchange.request;
    const handler = handlers.get(method);
    if (handler) return handler(exchange);
    if (method === 'OPTIONS') return answerPreflight(exchange, allowed);
    exchange.headers.Allow = allowed;
    throw new TilefnError('method-not-allowed', `This address takes ${allowed}.`);
  };
}

function noSuchRoute(exchange: Exchange): void {
  // A browser shows its page a 404 only if the preflight passed.
  if (exchange.request.method === 'OPTIONS') return answerPreflight(exchange, 'GET, HEAD, POST, OPTIONS');
  const advice = 'Tiles are at /udfs/{name}/run/tiles/{z}/{x}/{y}, and /udfs lists the names.';
  throw new TilefnError('not-found', `There is nothing at this address. ${advice}`);
}

function trustProxies(app: Express, proxies: unknown): void {
  try {
    app.set('trust proxy', proxies);
  } catch (error) {
    throw new Error(`trustProxy takes addresses, subnets or a number of hops: ${messageOf(error)}.`, {
      cause: error,
    });
  }
}

/** An app that mounts this one says so where a cookie of its own guards the maps. */
const isMarkedPrivate = (response: Response): boolean =>
  /\b(private|no-store)\b/i.test(String(response.getHeader('cache-control')));

const isHealthCheck = (route?: Route): boolean => route?.path === '/healthz' || route?.path === '/readyz';

const NOT_SHARED = /^\/(admin\/|metrics$)/;
const PLAIN_TILE = /^\/udfs\/([\w.-]+)\/run\/tiles\/(\d+)\/(\d+)\/([\w@.]+)(?:\?|$)/;

/** The router takes a fifth of a hit's time, so on our own port the usual tile address goes past it. */
function plainTileParams({ method, url }: Request): Record<string, string> | undefined {
  const match = method === 'GET' ? PLAIN_TILE.exec(url) : null;
  return match ? { name: match[1], z: match[2], x: match[3], last: match[4] } : undefined;
}

type Handle = (request: Request, response: Response, next?: () => void) => void;

export function createApp(engine: Engine): Express {
  const app = express().disable('x-powered-by');
  // Left unset, it is inherited from an app that mounts this one.
  if (engine.settings.trustProxy !== undefined) trustProxies(app, engine.settings.trustProxy);

  const credentials = new Credentials(engine.settings, openTokens(engine.settings, engine.cache.redis));

  const limits = new RequestLimits(engine.settings.limits);

  // Headers are set per route, so that an app that mounts this one keeps its own routes as they are.
  const serve = async (
    handler: Handler,
    request: Request,
    response: Response,
    route?: Route,
    isPrivate = false,
  ): Promise<void> => {
    const exchange = {
      engine,
      credentials,
      grant: undefined,
      isPrivate,
      request,
      response,
      headers: {},
    } as Exchange;
    const started = performance.now();
    try {
      setCommonHeaders(exchange);
      checkHost(exchange);
      const { params, headers, method } = exchange.request;
      // A browser shows its page a refusal only if the preflight passed.
      if (method !== 'OPTIONS' && !isHealthCheck(route)) limits.check(exchange);
      if (route && method !== 'OPTIONS' && (params.token ?? headers.authorization) !== undefined) {
        exchange.isPrivate = true;
        exchange.grant = await credentials.grantOf(exchange, params, !route.isBeforePasscode);
      }
      await handler(exchange);
    } catch (error) {
      sendProblem(exchange, error);
    }
    const status = response.destroyed && !response.headersSent ? 499 : response.statusCode;
    engine.metrics.count(status, exchange.headers['X-Cache'], (performance.now() - started) / 1000);
  };
  for (const route of ROUTES) {
    const handler = byMethod(route);
    const paths = NOT_SHARED.test(route.path) ? [route.path] : [route.path, `/share/:token${route.path}`];
    app.all(
      paths,
      (request, response) => void serve(handler, request, response, route, isMarkedPrivate(response)),
    );
  }

  // An app or router that mounts this one passes `next`, and gets back the addresses that are not ours.
  const entry = app as unknown as { handle: Handle };
  const handle = entry.handle.bind(app);
  entry.handle = (request, response, next) => {
    const tile = next === undefined && request.app === app && plainTileParams(request);
    if (!tile) return handle(request, response, next ?? (() => void serve(noSuchRoute, request, response)));
    request.params = tile;
    void serve(runTile, request, response, ROUTES[0]);
  };
  app.use((error: unknown, request: Request, response: Response, _next: NextFunction) => {
    const known = error instanceof URIError ? new BadRequest('The address has a broken % escape.') : error;
    void serve(() => Promise.reject(known), request, response);
  });
  return app;
}
