import { request } from './api.js';
import { byId } from './dom.js';
import type { LogLine } from './types.js';

interface Listeners {
  /** With no name, anything may have changed. */
  change(name?: string): void;
  log(line: LogLine): void;
}

const RETRY_MILLISECONDS = 1500;

async function readEvents(response: Response, listeners: Listeners): Promise<void> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split('\n\n');
    rest = blocks.pop()!;
    for (const block of blocks) {
      const event = /(?:^|\n)event: ?(\w+)/.exec(block)?.[1];
      const data = /(?:^|\n)data: ?([^\n]*)/.exec(block)?.[1] ?? '{}';
      if (event === 'change') listeners.change(JSON.parse(data).name);
      if (event === 'log') listeners.log(JSON.parse(data));
    }
  }
}

function showConnection(isLive: boolean): void {
  const [textContent, className] = isLive ? ['Live', ''] : ['Reconnecting', 'lost'];
  Object.assign(byId('live'), { hidden: false, textContent, className });
}

/** Follows the server's events, across its restarts. EventSource could not send the passcode. */
export async function followEvents(listeners: Listeners): Promise<never> {
  for (let isFirst = true; ; isFirst = false) {
    // A browser opens six connections to a host, so streams in hidden tabs would starve the tiles.
    while (document.hidden)
      await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
    const stop = new AbortController();
    document.addEventListener('visibilitychange', () => stop.abort(), { signal: stop.signal });
    try {
      const response = await request('viewer/events', stop.signal);
      showConnection(true);
      if (!isFirst) listeners.change();
      await readEvents(response, listeners);
    } catch {
      // The badge reports it.
    }
    if (stop.signal.aborted) continue;
    stop.abort();
    showConnection(false);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
  }
}
