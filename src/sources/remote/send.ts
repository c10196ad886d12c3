import { codeOf } from '../../base/errors.js';
import { timerDelay } from '../../base/units.js';
import { Interrupted } from './errors.js';
import { remote } from './settings.js';

function failure(name: string, error: unknown): Error {
  // Only the code is shown, since messages from below may quote the whole URL.
  const code = codeOf((error as Error | undefined)?.cause) ?? codeOf(error) ?? 'the request failed';
  const problem = `${name} cannot be fetched (${code}).`;
  if (/CERT|SIGNATURE|ISSUER/.test(code)) {
    return new Error(`${problem} If a private authority signed its certificate, set NODE_EXTRA_CA_CERTS.`);
  }
  if (code === 'ENOTFOUND') return new Error(`${problem} Check the name of the host.`);
  return new Interrupted(`${problem} Check that the server is up.`);
}

/** One request. It fails when the server is silent for too long, before or during the body. */
export async function send(name: string, url: URL, init: RequestInit): Promise<Response> {
  const { timeout } = remote.settings;
  const controller = new AbortController();
  const abort = (): void => controller.abort(init.signal?.reason);
  const release = (): void => init.signal?.removeEventListener('abort', abort);
  const silent = (): void =>
    controller.abort(new Interrupted(`${name} sent nothing for ${timeout} s (sources.timeout).`));

  async function watched<T>(step: Promise<T>): Promise<T> {
    const timer = setTimeout(silent, timerDelay(timeout));
    try {
      return await step;
    } catch (error) {
      release();
      throw controller.signal.aborted ? controller.signal.reason : failure(name, error);
    } finally {
      clearTimeout(timer);
    }
  }

  init.signal?.throwIfAborted();
  init.signal?.addEventListener('abort', abort);
  const response = await watched(fetch(url, { ...init, redirect: 'manual', signal: controller.signal }));
  const reader = response.body?.getReader();
  if (!reader) release();
  const body =
    reader &&
    new ReadableStream<Uint8Array>(
      {
        async pull(stream) {
          const { done, value } = await watched(reader.read());
          if (!done) return stream.enqueue(value);
          release();
          stream.close();
        },
        cancel() {
          release();
          return reader.cancel().catch(() => {});
        },
      },
      { highWaterMark: 0 },
    );
  // The copy has no `url`, so that passing it on cannot show a signed address.
  return new Response(body, { status: Math.min(response.status, 599), headers: response.headers });
}

/** Frees the connection of a response whose body is not wanted. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}
