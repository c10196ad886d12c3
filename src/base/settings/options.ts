import type { Duration } from '../units.js';
import type { CatalogSettings } from './catalogs.js';

/** Bytes as a number, or text such as `'512kB'`, `'64MB'` or `'2GB'`. */
type Size = number | string;

/** The settings of `tilefn.yaml`, as a program gives them. Paths are relative to the UDF folder. */
export interface SettingOptions {
  /** The address to listen on. `127.0.0.1` by default; `0.0.0.0` lets other machines in. */
  host?: string;
  /** 8080 by default. 0 takes any free port. */
  port?: number | string;
  /** How many processes run UDFs. The default is one for each core, up to 8. */
  workers?: number | string;
  /** Reloads UDFs when they are saved, and shows callers stack traces. For development. */
  watch?: boolean;
  /** How long a call may take, unless its UDF says. 120 s by default. */
  timeout?: Duration;
  /** How long to go on serving after `close`, with `/readyz` at 503. */
  drainDelay?: Duration;
  /** Where the disk cache, tokens and downloads are kept. `.tilefn` by default. */
  stateDir?: string;
  /** A folder with one file for each secret. */
  secretsDir?: string;
  /** The address at which clients reach the server. By default it is the request's. */
  publicUrl?: string;
  /** Whose `X-Forwarded-*` headers count, as in Express's `trust proxy`. */
  trustProxy?: boolean | number | string | string[];
  /** The sites whose pages may read responses. `['*']`, the default, is any. */
  corsOrigins?: string[];
  /** Host names that the server answers to, besides localhost and IP addresses. */
  allowedHosts?: string[];
  /** For UDFs that do not say. `'public'` by default. */
  access?: 'public' | 'token';
  /** Turns on the `/admin` routes, for requests with `Authorization: Bearer` and this. */
  adminToken?: string;
  /** A Redis in which replicas share their cache and tokens. */
  redisUrl?: string;
  /** What every key in Redis starts with. `tilefn` by default. */
  redisPrefix?: string;
  /** For `map`, seed and export. */
  jobs?: {
    /** `'bullmq'` hands jobs to `tilefn worker` processes, and needs `redisUrl`. */
    engine?: 'local' | 'bullmq';
  };
  /** The log, which goes to standard error. */
  log?: {
    /** `'info'` by default. */
    level?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
    /** `'auto'`, the default, is pretty on a terminal and JSON lines elsewhere. */
    format?: 'auto' | 'pretty' | 'json';
  };
  /** The cache of results. */
  cache?: {
    /** How old a result may be, unless the call or the UDF says. 90 days by default. */
    maxAge?: Duration;
    /** The longest that browsers are told to keep a result. 60 s by default. */
    browserMaxAge?: Duration;
    /** Responses kept in the server's memory. 64 MB by default. */
    memorySize?: Size;
    /** Responses kept in `stateDir`. 1 GB by default; 0 turns the disk cache off. */
    diskSize?: Size;
  };
  /** For readers. */
  sources?: {
    /** Folders, files and URL prefixes outside the UDF folder that readers may open. `'*'` is any. */
    allow?: string[];
    /** How long a remote server may stay silent. 20 s by default. */
    timeout?: Duration;
    /** How often a failed request is sent again. 3 by default. */
    maxRetries?: number;
    /** Blocks of remote files that each worker keeps. 32 MB by default. */
    cacheSize?: Size;
    /** For `s3://` addresses. */
    s3?: {
      /** An S3-compatible service. The default is `AWS_ENDPOINT_URL`, or else AWS. */
      endpoint?: string;
      /** The region to try first. The default is `AWS_REGION`, or else us-east-1. */
      region?: string;
      /** Sends no signature, even with credentials in the environment. */
      anonymous?: boolean;
      /** Puts the bucket in the path, not the host name. The default is true with an endpoint. */
      pathStyle?: boolean;
    };
  };
  /** The map at `/`. */
  viewer?: {
    /** The URL of a MapLibre style to draw under the data. */
    basemap?: string;
  };
  /** Catalogs for `readTable` and `sql`, by name. */
  catalogs?: Record<string, CatalogSettings>;
  /** Past one of these, a request is refused. */
  limits?: {
    /** The longest path and query. 64 kB by default. */
    urlLength?: Size;
    /** How deep the JSON of a param may nest. 64 by default. */
    jsonDepth?: number;
    /** Requests that one address may make in a minute. 0, the default, is any number. */
    requestsPerMinute?: number;
    /** The largest POST body. 10 MB by default. */
    bodySize?: Size;
    /** The most pixels in one raster. 67,108,864 by default. */
    rasterPixels?: number;
    /** The largest result of one call. 256 MB by default. */
    resultSize?: Size;
    /** A worker that needs more is replaced, and its call fails. 2 GB by default. */
    workerMemory?: Size;
    /** Parsed files, indexes and decoded blocks that each worker keeps. 256 MB by default. */
    readerMemory?: Size;
    /** Wrong tokens or passcodes that one address may try in a minute. 10 by default. */
    wrongGuesses?: number;
    /** How many calls of a UDF may wait for a worker before further ones get a 503. 2,000 by default. */
    queueLength?: number;
  };
}
