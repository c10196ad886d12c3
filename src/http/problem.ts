import { STATUS_CODES } from 'node:http';
import { type ErrorKind, messageOf, TilefnError } from '../base/errors.js';
import { maskAll } from '../base/mask.js';
import { type Exchange, reply } from './exchange.js';
import { withoutUnseenNames } from './visibility.js';

const STATUS: Record<ErrorKind, number> = {
  'bad-request': 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  'method-not-allowed': 405,
  'too-large': 413,
  'too-long': 414,
  'too-many': 429,
  cancelled: 499,
  'udf-failed': 500,
  'retry-after': 503,
  unavailable: 503,
  timeout: 504,
};

export function logFailure({ engine, request, headers }: Exchange, status: number, error: unknown): void {
  const trace = error instanceof TilefnError ? error.details.trace : (error as Error | undefined)?.stack;
  const usual = engine.settings.watch && status !== 499 && request.path !== '/favicon.ico' ? 'info' : 'debug';
  const level = status === 503 ? 'warn' : status >= 500 ? 'error' : usual;
  const id = headers['X-Request-Id'];
  engine.log[level]({ status, path: request.path, id, trace }, messageOf(error));
}

function detailOf(exchange: Exchange, { kind, message }: TilefnError): string {
  const isFromUdf = ['udf-failed', 'timeout', 'retry-after'].includes(kind);
  return isFromUdf ? withoutUnseenNames(exchange, message) : message;
}

/** The registry loads such a file again after a pause, so the caller is told to come back. */
function withLoadPause(error: unknown): unknown {
  if (!(error instanceof TilefnError) || error.details.reason !== 'crashed-loading') return error;
  return new TilefnError('retry-after', error.message, { ...error.details, retryAfter: 5 });
}

/** Answers with an RFC 9457 problem. */
export function sendProblem(exchange: Exchange, thrown: unknown): void {
  const { engine, response, headers } = exchange;
  const error = withLoadPause(thrown);
  const known = error instanceof TilefnError ? error : undefined;
  const status = known ? STATUS[known.kind] : 500;
  logFailure(exchange, status, error);
  if (response.headersSent || known?.kind === 'cancelled') return void response.destroy();
  const { param, retryAfter, location, trace, logs } = known?.details ?? {};
  const body = JSON.stringify(
    maskAll({
      type: 'about:blank',
      title: STATUS_CODES[status],
      status,
      detail:
        (known && detailOf(exchange, known)) ?? 'tilefn failed unexpectedly. The server log has the cause.',
      param,
      requestId: headers['X-Request-Id'],
      ...(engine.settings.watch && { location, trace, logs }),
    }),
  );
  if (retryAfter !== undefined) headers['Retry-After'] = String(Math.ceil(retryAfter));
  headers['Cache-Control'] = 'no-store';
  reply(exchange, status, { type: 'application/problem+json', body });
}
