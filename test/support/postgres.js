import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const ROOT = '/usr/lib/postgresql';
const version = (existsSync(ROOT) ? readdirSync(ROOT) : []).find((each) =>
  existsSync(`/usr/share/postgresql/${each}/extension/postgis.control`),
);

export const hasPostgis = version !== undefined;

async function freePort() {
  const server = createServer();
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));

/** Starts a private cluster in a temporary folder. `stop` ends it and removes the folder. */
export async function startPostgres() {
  const dir = mkdtempSync(join(tmpdir(), 'tilefn-postgres-'));
  // PostgreSQL refuses to run as root.
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (user.uid) chownSync(dir, user.uid, user.gid);
  const run = (program, ...args) =>
    execFileSync(join(ROOT, version, 'bin', program), ['-D', join(dir, 'data'), ...args], {
      ...user,
      cwd: dir,
    });
  const port = await freePort();
  run('initdb', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync');
  const options = `-p ${port} -h 127.0.0.1 -k ${dir} -c fsync=off`;
  const resume = () => run('pg_ctl', 'start', '-w', '-l', join(dir, 'log'), '-o', options);
  resume();
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    pause: () => run('pg_ctl', 'stop', '-m', 'fast'),
    resume,
    stop() {
      run('pg_ctl', 'stop', '-m', 'immediate');
      rmSync(dir, { recursive: true });
    },
  };
}
