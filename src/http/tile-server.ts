import type { Express } from 'express';
import { createLogger } from '../base/log.js';
import { loadSettings } from '../base/settings/load.js';
import type { SettingOptions } from '../base/settings/options.js';
import { Engine } from '../engine/engine.js';
import { callForValue } from '../engine/run-service.js';
import { mapThrough } from '../jobs/map/map.js';
import { directLink, withMap } from '../jobs/map/service.js';
import type { JobPool, MapOptions } from '../jobs/map/types.js';
import type { Link } from '../udf/compose/link.js';
import { runThrough } from '../udf/compose/run.js';
import type { RunOptions } from '../udf/run-options.js';
import { createApp } from './app.js';
import { drain, listen, type ListeningServer } from './listen.js';

/** A folder, and any of the settings of `tilefn.yaml`, which these override. */
export interface TileServerOptions extends SettingOptions {
  /** The UDF folder. The default is the current one. */
  dir?: string;
  /** A settings file in place of the folder's `tilefn.yaml`. */
  config?: string;
}

/** What `createTileServer` gives. */
export interface TileServer {
  /** All the routes. Mount it in any Express app: `app.use('/maps', server.app)`. */
  app: Express;
  /** Serves on a port of its own. The defaults are the `port` and `host` settings. */
  listen(port?: number, host?: string): Promise<ListeningServer>;
  /** Calls a UDF through the cache, and gives what it returned. */
  run<T = unknown>(name: string, options?: RunOptions): Promise<T>;
  /** Calls a UDF once for each object of params, in parallel and through the cache. It returns at once. */
  map<T = unknown>(name: string, paramsList: Iterable<object>, options?: MapOptions): JobPool<T>;
  /** Lets the requests that came through `listen` end, then stops the workers. */
  close(): Promise<void>;
}

function appOn(engine: Engine): Express {
  try {
    return createApp(engine);
  } catch (error) {
    // The caller gets no server to close, and its workers would keep the program alive.
    void engine.close();
    throw error;
  }
}

/** @internal */
export function serverOn(engine: Engine): TileServer {
  const app = appOn(engine);
  const link: Link = (call, signal) => callForValue(engine, { ...call, signal: signal && (() => signal) });
  const listening: ListeningServer[] = [];
  let closing: Promise<void> | undefined;
  return {
    app,
    async listen(port = engine.settings.port, host = engine.settings.host) {
      const server = await listen(app, engine, port, host);
      if (closing) {
        await drain(server, engine);
        throw new Error('This tile server is closed. Call createTileServer for a new one.');
      }
      listening.push(server);
      return server;
    },
    run: <T>(name: string, options: RunOptions = {}) => runThrough(link, name, options) as Promise<T>,
    map: (name, paramsList, options) => mapThrough({ link: directLink(engine) }, name, paramsList, options),
    close() {
      // Event streams never end by themselves.
      engine.activity?.close();
      return (closing ??= Promise.all(listening.map((server) => drain(server, engine))).then(() =>
        engine.close(),
      ));
    },
  };
}

/** Starts workers for a folder of UDFs, to serve them from your own program. */
export function createTileServer({ dir, config, ...overrides }: TileServerOptions = {}): TileServer {
  const settings = loadSettings({ dir, config, overrides });
  return serverOn(withMap(new Engine(settings, createLogger(settings.log))));
}
