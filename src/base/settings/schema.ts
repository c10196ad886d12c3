import { availableParallelism } from 'node:os';
import { z } from 'zod';
import { byteSize, duration, positiveByteSize, positiveDuration } from '../quantities.js';
import { catalogsSchema } from './catalogs.js';

// Flags and variables arrive as text, so each setting accepts its text form as well.

function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const error = `must be a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ' up'}`;
  return z
    .union([z.number(), z.string().regex(/^\d+$/, { error }).transform(Number)], { error })
    .refine((value) => Number.isInteger(value) && value >= min && value <= max, { error });
}

const onOrOff = z.union([z.boolean(), z.stringbool()], { error: 'must be true or false' });

const splitList = (text: string): string[] => text.split(',').flatMap((item) => item.trim() || []);
const list = z.union([z.array(z.string()), z.string().transform(splitList)], {
  error: 'must be a list of texts',
});

function isDecodable(url: string): boolean {
  try {
    return decodeURIComponent(url) !== '';
  } catch {
    return false;
  }
}

const webAddress = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' });

export const settingsSchema = z.strictObject({
  host: z.string().min(1).default('127.0.0.1'),
  port: wholeNumber(0, 65_535).default(8080),
  workers: wholeNumber(1, 256).default(Math.min(availableParallelism(), 8)),
  watch: onOrOff.default(false),
  timeout: positiveDuration.prefault('120s'),
  drainDelay: duration.prefault('0s'),
  stateDir: z.string().min(1).default('.tilefn'),
  secretsDir: z.string().min(1).optional(),
  publicUrl: webAddress.transform((url) => url.replace(/\/+$/, '')).optional(),
  trustProxy: z.union([wholeNumber(0), onOrOff, list]).optional(),
  adminToken: z
    .string({ error: 'must be text; put it in quotes' })
    .trim()
    .regex(/^[!-~]+$/, { error: 'must be ASCII with no spaces, to fit in a header' })
    .optional(),
  redisUrl: z
    .url({
      protocol: /^rediss?$/,
      hostname: /./,
      error: 'must be like redis://:password@host:6379/0, or rediss://',
    })
    .refine(isDecodable, { error: 'a % in its password must be written as %25' })
    .optional(),
  redisPrefix: z
    .string()
    .regex(/^[\w.:-]+$/, { error: 'must be letters, digits and any of _ . : -' })
    .default('tilefn'),
  jobs: z.strictObject({ engine: z.enum(['local', 'bullmq']).default('local') }).prefault({}),
  allowedHosts: list.default([]),
  access: z.enum(['public', 'token']).default('public'),
  corsOrigins: list.default(['*']),
  viewer: z.strictObject({ basemap: webAddress.optional() }).prefault({}),
  log: z
    .strictObject({
      level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
      format: z.enum(['auto', 'pretty', 'json']).default('auto'),
    })
    .prefault({}),
  cache: z
    .strictObject({
      maxAge: duration.prefault('90d'),
      browserMaxAge: duration.prefault('60s'),
      memorySize: byteSize.prefault('64MB'),
      diskSize: byteSize.prefault('1GB'),
    })
    .prefault({}),
  sources: z
    .strictObject({
      allow: list.default([]),
      timeout: positiveDuration.prefault('20s'),
      maxRetries: wholeNumber(0, 10).default(3),
      cacheSize: positiveByteSize.prefault('32MB'),
      s3: z
        .strictObject({
          endpoint: webAddress.optional(),
          region: z.string().min(1).optional(),
          anonymous: onOrOff.default(false),
          pathStyle: onOrOff.optional(),
        })
        .prefault({}),
    })
    .prefault({}),
  catalogs: catalogsSchema.optional(),
  limits: z
    .strictObject({
      urlLength: positiveByteSize.prefault('64kB'),
      jsonDepth: wholeNumber(1, 500).default(64),
      requestsPerMinute: wholeNumber(0).default(0),
      bodySize: positiveByteSize.prefault('10MB'),
      rasterPixels: wholeNumber(512 * 512).default(64 * 2 ** 20),
      resultSize: positiveByteSize.prefault('256MB'),
      workerMemory: positiveByteSize.prefault('2GB'),
      readerMemory: positiveByteSize.prefault('256MB'),
      wrongGuesses: wholeNumber(1).default(10),
      queueLength: wholeNumber(1).default(2000),
    })
    .prefault({}),
});

/** The settings as flags, variables and `tilefn.yaml` give them. */
export type SettingsInput = z.input<typeof settingsSchema>;

/** Checked settings, with durations in seconds and sizes in bytes. `dir` and `stateDir` are absolute. */
export type Settings = z.output<typeof settingsSchema> & { dir: string };

function groupOf(schema: z.ZodType): z.ZodObject | undefined {
  const inner = schema instanceof z.ZodPrefault ? schema.unwrap() : schema;
  return inner instanceof z.ZodObject ? inner : undefined;
}

/** The path of each setting, such as `['cache', 'maxAge']`. */
export function settingPaths(group: z.ZodObject = settingsSchema): string[][] {
  return Object.entries(group.shape).flatMap(([name, schema]) => {
    const inner = groupOf(schema as z.ZodType);
    return inner ? settingPaths(inner).map((path) => [name, ...path]) : [[name]];
  });
}

/** `cache.maxAge` is `TILEFN_CACHE_MAX_AGE`. */
export function variableName(path: readonly string[]): string {
  return ['tilefn', ...path].join('_').replace(/[A-Z]/g, '_$&').toUpperCase();
}
