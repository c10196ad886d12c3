import { timingSafeEqual } from 'node:crypto';
import { Guesses } from '../access/guesses.js';
import { Passcodes } from '../access/passcodes.js';
import { hashOf, looksLikeToken } from '../access/token.js';
import type { Tokens } from '../access/tokens.js';
import { TilefnError } from '../base/errors.js';
import type { Settings } from '../base/settings/schema.js';
import { callerAddress } from './caller-address.js';
import { setExposed } from './common-headers.js';
import type { Exchange } from './exchange.js';

/** What a request's credentials open. */
export interface Grant {
  isAdmin: boolean;
  udfs: readonly string[];
  /** Under `/share/{token}`, where not even public UDFs are added. */
  sharePath?: string;
}

export function unauthorized(exchange: Exchange, message: string, scheme = 'Bearer'): TilefnError {
  setExposed(exchange, 'WWW-Authenticate', `${scheme} realm="tilefn"`);
  return new TilefnError('unauthorized', message);
}

/** Finds out who is calling. */
export class Credentials {
  private readonly guesses: Guesses;
  private readonly adminGuesses: Guesses;
  private readonly passcodes: Passcodes;

  constructor(
    private readonly settings: Settings,
    readonly tokens: Tokens,
  ) {
    const { wrongGuesses } = settings.limits;
    [this.guesses, this.adminGuesses] = [new Guesses(wrongGuesses), new Guesses(wrongGuesses)];
    this.passcodes = new Passcodes(wrongGuesses);
  }

  /** Undefined if there are none of ours: a proxy or a mounting app may use the header for its own. */
  async grantOf(
    exchange: Exchange,
    { token: shared }: { token?: string },
    needsPasscode: boolean,
  ): Promise<Grant | undefined> {
    const [, scheme = '', value = ''] =
      /^(\S+) +(.*)$/.exec(exchange.request.headers.authorization ?? '') ?? [];
    const bearer = scheme.toLowerCase() === 'bearer' ? value : undefined;
    const token = shared ?? bearer;
    if (token === undefined) return undefined;
    const caller = callerAddress(exchange);
    const record = looksLikeToken(token) ? await this.tokens.find(token) : undefined;
    if (!record) {
      if (shared === undefined && this.isAdmin(token, caller, exchange)) return { isAdmin: true, udfs: [] };
      if (shared === undefined && !looksLikeToken(token)) return undefined;
      // A share token cannot be guessed, so a right one passes whatever its neighbours have tried.
      this.guesses.check(caller);
      this.guesses.count(caller, token);
      throw unauthorized(exchange, 'This token is unknown, expired or revoked. Ask its owner for a new one.');
    }
    if (record.passcode && needsPasscode) {
      const how = 'Send "Authorization: Passcode <code>" to an address under /share/{token}/.';
      if (!/^(passcode|fused-canvas-passcode)$/i.test(scheme)) {
        throw unauthorized(exchange, `This token needs a passcode. ${how}`, 'Passcode');
      }
      if (!(await this.passcodes.isRight(record, value, caller))) {
        throw unauthorized(exchange, 'That is not the passcode of this token.', 'Passcode');
      }
    }
    return {
      isAdmin: false,
      udfs: record.passcode && !needsPasscode ? [] : record.udfs,
      sharePath: shared && `/share/${shared}`,
    };
  }

  /** The admin token is the operator's choice and may be weak, so past the limit it is not even compared. */
  private isAdmin(given: string, caller: string, { request }: Exchange): boolean {
    const { adminToken } = this.settings;
    if (adminToken === undefined) return false;
    try {
      this.adminGuesses.check(caller);
    } catch (error) {
      if (request.path.toLowerCase().startsWith('/admin/')) throw error;
      return false;
    }
    if (timingSafeEqual(Buffer.from(hashOf(given)), Buffer.from(hashOf(adminToken)))) return true;
    if (!looksLikeToken(given) || looksLikeToken(adminToken)) this.adminGuesses.count(caller, given);
    return false;
  }
}
