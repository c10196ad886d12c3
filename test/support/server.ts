import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { afterAll } from 'vitest';
import { ROOT, tempFolder } from './needs.js';

export const CLI = join(ROOT, 'dist/cli/main.js');

/** The source of a UDF file. Every export of the library that `definition` or `top` names is imported. */
export function udfFile(definition, top = '') {
  const names = Object.keys(library).filter((name) =>
    new RegExp(`(?<![.\\w])${name}\\s*[.(\`]`).test(top + definition),
  );
  return `import { ${[...new Set(['udf', ...names])].join(', ')} } from 'tilefn';\n${top}\nexport default udf(${definition});\n`;
}
const library = await import(join(ROOT, 'dist/library.js'));

/** Waits until `check` gives something truthy, and returns that. */
export async function until(check, seconds = 20) {
  for (const end = Date.now() + seconds * 1000; ; await sleep(25)) {
    const value = await check();
    if (value) return value;
    if (Date.now() > end) throw new Error(`Still not so after ${seconds} s: ${check}`);
  }
}

/** One request with no headers but those given. `raw` is the body as sent, and `body` is unzipped. */
export function send(url, { method = 'GET', headers = {}, json, body, signal } = {}) {
  const typed = json === undefined ? headers : { 'content-type': 'application/json', ...headers };
  return new Promise((resolve, reject) => {
    const sent = request(url, { method, headers: typed, signal, agent: false }, (response) => {
      response.toArray().then((chunks) => {
        const raw = Buffer.concat(chunks);
        const zipped = response.headers['content-encoding'] === 'gzip' && raw.length > 0;
        const bytes = zipped ? gunzipSync(raw) : raw;
        const [{ statusCode: status, headers }, text] = [response, bytes.toString()];
        resolve({ status, headers, raw, body: bytes, text, json: () => JSON.parse(text) });
      }, reject);
    });
    sent.on('error', reject).end(json === undefined ? body : JSON.stringify(json));
  });
}

const running = new Set();
afterAll(() => Promise.all([...running].map((server) => server.stop('SIGKILL'))));

/** Starts the built server on a folder, or on a new one with these files. It ends with the test file. */
export async function startServer(filesOrDir, { args = [], env = {}, cli = CLI } = {}) {
  const dir = typeof filesOrDir === 'string' ? filesOrDir : tempFolder(filesOrDir);
  const child = spawn(process.execPath, [cli, 'serve', dir, '--port', '0', ...args], {
    env: { ...process.env, TILEFN_WORKERS: '2', ...env },
  });
  const exited = once(child, 'exit');
  let [banner, log] = ['', ''];
  child.stdout.on('data', (text) => (banner += text));
  child.stderr.on('data', (text) => (log += text));
  const server = {
    dir,
    child,
    url: '',
    banner: () => banner,
    log: () => log,
    get: (path, options?) => send(server.url + path, options),
    async stop(signal = 'SIGTERM') {
      running.delete(server);
      child.kill(signal);
      return (await exited)[0];
    },
  };
  running.add(server);
  server.url = await until(() => {
    if (child.exitCode !== null) throw new Error(`The server did not start: ${log}`);
    return /http:\/\/[^\s/]+(?=\s)/.exec(banner)?.[0];
  }, 60);
  return server;
}
