import { hash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { BadRequest } from '../base/errors.js';
import { positiveDuration } from '../base/quantities.js';

/** The format of a stored token. */
const VERSION = 1;
const PREFIX = 'tf_';
/** Part of the format: a record does not name them. */
const SCRYPT_COSTS = { N: 16_384, r: 8, p: 1 };

const recordSchema = z.object({
  version: z.literal(VERSION),
  /** The SHA-256 of the token, in hex. The token is random, so a quick hash is enough. */
  hash: z.string().length(64),
  udfs: z.array(z.string()),
  label: z.string().optional(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().optional(),
  /** 32 bytes from scrypt, in base64. The salt goes in as the text that it is. */
  passcode: z.object({ salt: z.string(), hash: z.base64().length(44) }).optional(),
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
  new Promise((resolve, reject) =>
    scrypt(passcode, salt, 32, SCRYPT_COSTS, (error, key) => (error ? reject(error) : resolve(key))),
  );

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

/** A record that opens nothing, and why. */
export interface Unreadable {
  error: string;
}

export function parseRecord(text: string): TokenRecord | Unreadable {
  try {
    const stored = JSON.parse(text) as { version: unknown };
    if (typeof stored.version !== 'number' || stored.version <= VERSION) return recordSchema.parse(stored);
    const formats = `format ${stored.version}, and this one reads ${VERSION}`;
    return { error: `This token was stored by a later tilefn, in ${formats}. Upgrade tilefn.` };
  } catch {
    return { error: "This token's record is damaged. Restore it from a backup, or make a new token." };
  }
}

export async function isPasscodeOf({ passcode }: TokenRecord, given: string): Promise<boolean> {
  return timingSafeEqual(await stretch(given, passcode!.salt), Buffer.from(passcode!.hash, 'base64'));
}

/** What may be shown of a token. */
export function describeToken({ hash: tokenHash, udfs, label, createdAt, expiresAt, passcode }: TokenRecord) {
  return { id: idOf(tokenHash), udfs, label, createdAt, expiresAt, hasPasscode: passcode !== undefined };
}
