import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll } from 'vitest';
import { exec, tempFolder } from './needs.js';

const running = new Set();
afterAll(() => Promise.all([...running].map((redis) => redis.kill())));

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Debian's redis-server on a free port. It saves nothing, and ends with the test file. Use testWith('redis'). */
export async function startRedis({ password = '', args = [] } = {}) {
  const [port, dir] = [await freePort(), tempFolder()];
  let child, exited;
  const redis = {
    port,
    url: `redis://${password && `:${encodeURIComponent(password)}@`}127.0.0.1:${port}`,
    /** Starts it again after `kill`, on the same port and empty. */
    async restart() {
      await redis.kill();
      const fixed = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', dir];
      child = spawn('redis-server', [...fixed, '--requirepass', password, ...args].map(String));
      exited = once(child, 'exit');
      running.add(redis);
      let log = '';
      await new Promise((resolve, reject) => {
        child.stdout.on('data', (text) => (log += text).includes('Ready to accept') && resolve());
        exited.then(() => reject(new Error(`Redis did not start: ${log}`)), reject);
      });
    },
    async kill() {
      running.delete(redis);
      child?.kill('SIGKILL');
      await exited;
    },
    /** Its sockets stay open, and it answers nothing until `thaw`. */
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    /** The output of redis-cli. */
    cli: (...words) =>
      exec('redis-cli', ['-p', port, ...words], { env: password ? { REDISCLI_AUTH: password } : {} }).trim(),
  };
  await redis.restart();
  return redis;
}
