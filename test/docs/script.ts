import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { exec, tempFolder } from '../support/needs.js';
import { USER_ENV } from '../support/project.js';
import { CLI, until } from '../support/server.js';
import { withOwnAddresses } from './blocks.js';

const BIN = tempFolder({ tilefn: `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n` });
chmodSync(join(BIN, 'tilefn'), 0o755);

const READY = /^tilefn \S+ is (?:(?:serving|watching) .* at (\S+)|taking jobs.*)\n/gm;

/**
 * Starts `sh -e` on the code, with a home of its own and `tilefn` on the path. What still runs when the
 * test ends is killed.
 */
export function startScript(code, cwd, env = {}) {
  const home = tempFolder({ 'script.sh': code });
  const child = spawn('sh', ['-e', join(home, 'script.sh')], {
    cwd,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: {
      ...USER_ENV,
      HOME: home,
      PATH: `${BIN}:${USER_ENV.PATH}`,
      TILEFN_PORT: '0',
      TILEFN_WORKERS: '2',
      ...env,
    },
  });
  const closed = once(child, 'close');
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  onTestFinished(() => void (isRunning() && process.kill(-child.pid, 'SIGKILL')));
  let [stdout, stderr, visited] = ['', '', 0];
  child.stdout.on('data', (text) => (stdout += text));
  child.stderr.on('data', (text) => (stderr += text));
  return {
    home,
    /** Waits for the next server or worker to say that it is ready, calls `ask` with its URL, and stops it. */
    async visit(ask) {
      const [, url] = await until(() => {
        if (!isRunning()) throw new Error(`It ended before it served.\n${stdout}${stderr}`);
        return [...stdout.matchAll(READY)][visited];
      }, 50);
      visited++;
      await ask(url);
      process.kill(Number(exec('pgrep', ['-P', child.pid])), 'SIGTERM');
    },
    /** Waits for the end, and gives the standard output. */
    async output() {
      const [status] = await closed;
      if (status !== 0) throw new Error(`It ended with ${status}.\n${stdout}${stderr}`);
      return stdout;
    },
  };
}

/** `own` gives the test's address for each one in the block. */
export const startBlock = ({ code }, cwd, own = {}, env = {}) =>
  startScript(withOwnAddresses(code, own), cwd, env);

export const runBlock = (...args) => startBlock(...args).output();
