import { withTokens } from '../access/open-tokens.js';
import { loadSettings } from '../base/settings/load.js';
import { hint } from '../base/suggest.js';
import { listeningUrl } from '../http/public-url.js';
import { discoverUdfs } from '../udf/discover.js';

interface TokenFlags {
  dir?: string;
  config?: string;
  json?: boolean;
}

interface CreateFlags extends TokenFlags {
  label?: string;
  expiresIn?: string;
  passcode?: string;
}

const print = (text: string): void => void process.stdout.write(`${text}\n`);

export async function createToken(udfs: string[], flags: CreateFlags): Promise<void> {
  const settings = loadSettings(flags);
  const known = discoverUdfs(settings.dir);
  const unknown = udfs.find((name) => !known.has(name));
  if (unknown !== undefined) throw new Error(`There is no UDF "${unknown}". ${hint(unknown, known.keys())}`);
  const wish = { udfs, label: flags.label, expiresIn: flags.expiresIn, passcode: flags.passcode };
  const made = await withTokens(settings, (tokens) => tokens.create(wish));
  const url = `${settings.publicUrl ?? listeningUrl(settings.host, settings.port)}/share/${made.token}/`;
  if (flags.json) return print(JSON.stringify({ ...made, url }));
  // The token alone is the output, so that a script can take it.
  print(made.token);
  process.stderr.write(`Its id is ${made.id}. It cannot be shown again. Share this link:\n${url}\n`);
}

export async function listTokens(flags: TokenFlags): Promise<void> {
  const all = await withTokens(loadSettings(flags), (tokens) => tokens.list());
  if (flags.json) return print(JSON.stringify({ tokens: all }));
  if (all.length === 0)
    return void process.stderr.write('There are no tokens. Make one: tilefn token create <udf>\n');
  for (const token of all) {
    if ('error' in token) {
      print(`${token.id}  ${token.error}`);
      continue;
    }
    const { id, udfs, label, expiresAt, hasPasscode } = token;
    const expiry = expiresAt && `${Date.parse(expiresAt) > Date.now() ? 'expires' : 'expired'} ${expiresAt}`;
    print(
      [id, udfs.join(), hasPasscode && 'passcode', expiry, label && JSON.stringify(label)]
        .filter(Boolean)
        .join('  '),
    );
  }
}

export async function revokeToken(token: string, flags: TokenFlags): Promise<void> {
  await withTokens(loadSettings(flags), (tokens) => tokens.revoke(token));
  process.stderr.write('Revoked. Servers refuse it within two seconds.\n');
}
