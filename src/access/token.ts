import { hash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { z } from 'zod';
import { BadRequest } from '../base/errors.js';
import { positiveDuration } from '../base/quantities.js';

/** The format of a stored token. */
const VERSION = 1;
const PREFIX = 'tf_';

const recordSchema = z.object({
  version: z.literal(VERSION),
  /** The SHA-256 of the token, in hex. The token is random, so a quick hash is enough. */
  hash: z.string().length(64),
  udfs: z.array(z.string()),
  label: z.string().optional(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().optional(),
  /** By scrypt with Node's default costs, in base64. */
  passcode: z.object({ salt: z.string(), hash: z.string() }).optional(),
});

export type TokenRecord = z.infer<typeof recordSchema>;

const LONGEST_LIFE = 100 * 365 * 86_400;

const wishSchema = z.strictObject({
  udfs: z.array(z.string().min(1), 'must be a list of UDF names').min(1, 'must name at least one UDF'),
  label: z.string().max(200).optional(),
  expiresIn: positiveDuration
    .refine((seconds) => seconds <= LONGEST_LIFE, 'must be under 100 years')
    .optional(),
  // It travels in a header, which holds nothing else reliably.
  passcode: z
    .string()
    .regex(/^[!-~](?:[ -~]{2,198})[!-~]$/, 'must be 4 to 200 ASCII characters, with no space at either end')
    .optional(),
});

const stretch = (passcode: string, salt: string): Promise<Buffer> =>
  promisify(scrypt)(passcode, salt, 32) as Promise<Buffer>;

export const looksLikeToken = (text: string): boolean => text.startsWith(PREFIX);
export const hashOf = (token: string): string => hash('sha256', token, 'hex');
/** Names a token in lists, without giving it away. */
export const idOf = (tokenHash: string): string => tokenHash.slice(0, 16);

export async function newToken(wish: unknown): Promise<{ token: string; record: TokenRecord }> {
  const { data, error } = wishSchema.safeParse(wish);
  if (error) {
    const [{ path, message }] = error.issues;
    const param = path.length > 0 ? String(path[0]) : undefined;
    const why = param ? `${param} ${message}` : `${message}. It takes udfs, label, expiresIn and passcode`;
    throw new BadRequest(`The token cannot be made: ${why}.`, { param });
  }
  const [token, salt] = [PREFIX + randomBytes(24).toString('hex'), randomBytes(16).toString('base64')];
  const record: TokenRecord = {
    version: VERSION,
    hash: hashOf(token),
    udfs: [...new Set(data.udfs)],
    label: data.label,
    createdAt: new Date().toISOString(),
    expiresAt: data.expiresIn ? new Date(Date.now() + data.expiresIn * 1000).toISOString() : undefined,
    passcode: data.passcode
      ? { salt, hash: (await stretch(data.passcode, salt)).toString('base64') }
      : undefined,
  };
  return { token, record };
}

/** Undefined for text that is damaged or of a later format. Such a token opens nothing. */
export function parseRecord(text: string): TokenRecord | undefined {
  try {
    return recordSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

export async function isPasscodeOf({ passcode }: TokenRecord, given: string): Promise<boolean> {
  return timingSafeEqual(await stretch(given, passcode!.salt), Buffer.from(passcode!.hash, 'base64'));
}

/** What may be shown of a token. */
export function describeToken({ hash: tokenHash, udfs, label, createdAt, expiresAt, passcode }: TokenRecord) {
  return { id: idOf(tokenHash), udfs, label, createdAt, expiresAt, hasPasscode: passcode !== undefined };
}
