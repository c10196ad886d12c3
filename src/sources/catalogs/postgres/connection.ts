import { connect } from 'node:net';
import type { ClientConfig, Pool, PoolClient } from 'pg';
import { codeOf, messageOf, TilefnError } from '../../../base/errors.js';
import type { CatalogSettings } from '../../../base/settings/catalogs.js';
import { currentScope } from '../../scope.js';

type Settings = Extract<CatalogSettings, { type: 'postgres' }>;

/** Rows of cells, as the text that PostgreSQL sends. */
export type Query = (text: string, values?: unknown[], signal?: AbortSignal) => Promise<(string | null)[][]>;

const CONNECT_TIMEOUT_MS = 3000;
const DEFAULT_CONNECTIONS = 4;
const CANCEL_REQUEST = 80877102;
/** The SQLSTATEs of a lost connection, too many connections, and a server that stops or starts. */
const OUTAGE = /^(08|53300|57P)/;
/** The check ends the query of a worker that was killed. Servers before 14 lack it. */
const SET_UP = `SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
  ('client_connection_check_interval', '1000'), ('extra_float_digits', '3'), ('bytea_output', 'hex')
) AS settings (name, wanted) USING (name)`;

const pools = new Map<string, Pool>();
const ready = new WeakSet<PoolClient>();
const ignore = (): void => {};

async function poolFor({ url, passwordSecret, maxConnections: max = DEFAULT_CONNECTIONS }: Settings) {
  const address = new URL(url);
  if (passwordSecret !== undefined) {
    const password = currentScope().secrets?.[passwordSecret];
    if (password === undefined) throw new Error(`The secret ${passwordSecret} is not set.`);
    address.searchParams.set('password', password);
  }
  const { default: pg } = await import('pg');
  const key = `${max} ${address.href}`;
  if (!pools.has(key)) {
    // The pool's own timeout would also fail the calls that only wait for their turn.
    class Client extends pg.Client {
      constructor(config?: ClientConfig) {
        super({ ...config, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
        this.on('error', ignore);
      }
    }
    const pool = new pg.Pool({
      Client,
      connectionString: address.href,
      max,
      application_name: 'tilefn',
      keepAlive: true,
      allowExitOnIdle: true,
      types: { getTypeParser: () => String },
    });
    pools.set(key, pool.on('error', ignore));
  }
  return pools.get(key)!;
}

/** The protocol's cancel request, which needs no login and no free connection. */
function cancel(client: PoolClient): void {
  const { host, port, processID, secretKey } = client as PoolClient & {
    processID: number;
    secretKey: number;
  };
  const message = Buffer.alloc(16);
  [16, CANCEL_REQUEST, processID, secretKey].forEach((word, at) => message.writeInt32BE(word, 4 * at));
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket.setTimeout(CONNECT_TIMEOUT_MS, () => socket.destroy());
  socket.on('error', ignore).end(message);
}

async function run(client: PoolClient, text: string, values: unknown[], signal: AbortSignal) {
  let isSound = true;
  const stop = (): void => cancel(client);
  signal.addEventListener('abort', stop);
  try {
    if (!ready.has(client)) await client.query(SET_UP);
    ready.add(client);
    signal.throwIfAborted();
    return (await client.query({ text, values, rowMode: 'array' })).rows;
  } catch (error) {
    isSound = !isOutage(error);
    throw error;
  } finally {
    signal.removeEventListener('abort', stop);
    // A cancel that arrives late must not hit the next call's query.
    client.release(!isSound || signal.aborted);
  }
}

function isOutage(error: unknown): boolean {
  const isFromServer = error instanceof Error && 'severity' in error;
  return isFromServer ? OUTAGE.test(codeOf(error) ?? '') : !/SASL|SSL|certificate/.test(messageOf(error));
}

export function queryOn(settings: Settings): Query {
  return async (text, values = [], signal = currentScope().signal) => {
    const pool = await poolFor(settings);
    try {
      for (let spare = pool.totalCount; ; spare--) {
        signal.throwIfAborted();
        const client = await pool.connect();
        const isReused = ready.has(client);
        try {
          return await run(client, text, values, signal);
        } catch (error) {
          // It may have been closed while idle, and a read is safe to repeat.
          if (!isReused || spare <= 0 || !isOutage(error)) throw error;
        }
      }
    } catch (error) {
      signal.throwIfAborted();
      const { host, pathname } = new URL(settings.url);
      const [server, why] = [`PostgreSQL at ${host}${pathname}`, messageOf(error) || codeOf(error)];
      if (isOutage(error)) {
        throw new TilefnError('unavailable', `${server} cannot be reached: ${why}.`, { retryAfter: 1 });
      }
      const advice = /password/.test(why ?? '') ? " Check the catalog's passwordSecret." : '';
      throw Object.assign(new Error(`${server}: ${why}.${advice}`), { code: codeOf(error) });
    }
  };
}
