import { askPasscode } from './passcode.js';
import type { Problem } from './types.js';

class RequestError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.detail);
  }
}

export function problemOf(error: unknown): Problem {
  if (error instanceof RequestError) return error.problem;
  return { detail: error instanceof Error ? error.message : String(error) };
}

let authorization: string | undefined;
let asking: Promise<void> | undefined;
let hasDeclined = false;

/** A header holds bytes, so other text goes as UTF-8, as curl would send it. */
const asHeader = (text: string): string => String.fromCharCode(...new TextEncoder().encode(text));

async function renewAuthorization(): Promise<void> {
  const code = await askPasscode(authorization !== undefined);
  if (code === undefined) hasDeclined = true;
  else authorization = `Passcode ${asHeader(code)}`;
  asking = undefined;
}

/** Every request goes through here. `path` is relative to the page, which may be under a prefix. */
export async function request(path: string, signal?: AbortSignal): Promise<Response> {
  const sent = authorization;
  const response = await fetch(path, { signal, headers: sent ? { Authorization: sent } : {} }).catch(
    (error) => {
      throw signal?.aborted ? error : new Error('The server does not answer. Is it still running?');
    },
  );
  if (response.ok) return response;
  const lacksToken = response.headers.get('WWW-Authenticate')?.startsWith('Bearer');
  if (response.status === 401 && !lacksToken && !hasDeclined) {
    // Many requests may be refused at once, and they share one dialog.
    if (sent === authorization) await (asking ??= renewAuthorization());
    if (!hasDeclined) return request(path, signal);
  }
  const problem = await response.json().catch(() => undefined);
  throw new RequestError({ detail: `The server answered ${response.status}.`, ...problem });
}

export async function requestJson<Body>(path: string, signal?: AbortSignal): Promise<Body> {
  return (await request(path, signal)).json();
}

export const udfPath = (name: string): string => `udfs/${encodeURIComponent(name)}`;

export function withQuery(path: string, query: string, bounds?: number[]): string {
  const parts = [query, bounds && `bounds=${bounds.join(',')}`].filter(Boolean);
  return parts.length > 0 ? `${path}?${parts.join('&')}` : path;
}
