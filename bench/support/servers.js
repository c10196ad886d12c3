import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '../..');

const cleanUps = [];
process.on('exit', () => cleanUps.reverse().forEach((cleanUp) => cleanUp()));

export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'tilefn-bench-'));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function examplesCopy() {
  const folder = scratchFolder();
  cpSync(join(ROOT, 'examples'), folder, { recursive: true, filter: (path) => !path.endsWith('.tilefn') });
  return folder;
}

/** Starts a Node program that prints its address. */
export async function startProgram(script, ...args) {
  const child = spawn(process.execPath, [join(ROOT, script), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  cleanUps.push(() => child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const [banner] = await Promise.race([once(child.stdout, 'data'), exited]);
  const url = /http:\/\/\S+/.exec(banner)?.[0];
  if (!url) throw new Error(`${script} did not start.`);
  return { url, pid: child.pid, stop: () => (child.kill(), exited) };
}

export const startTilefn = (dir, ...args) =>
  startProgram('dist/cli/main.js', 'serve', dir, '--port', '0', '--workers', '2', '--allow', '*', ...args);

export const tilePath = (name, { z, x, y }) => `/udfs/${name}/run/tiles/${z}/${x}/${y}`;

const agent = new Agent({ keepAlive: true });

/** The body as it was sent, which is gzipped for vector tiles. */
export async function fetchRaw(url) {
  const [response] = await once(get(url, { agent, headers: { 'accept-encoding': 'gzip' } }), 'response');
  const body = Buffer.concat(await response.toArray());
  if (response.statusCode >= 300) throw new Error(`${url}: ${response.statusCode} ${body}`);
  return { body, cache: response.headers['x-cache'] };
}

export async function fetchAll(urls, connections = 16) {
  const queue = urls[Symbol.iterator]();
  const drain = async () => {
    for (const url of queue) await fetchRaw(url);
  };
  await Promise.all(Array.from({ length: connections }, drain));
}

/** Resident megabytes of a process, then of each of its children. */
export function residentSizes(pid) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const own = [...rows.filter(([id]) => id === pid), ...rows.filter(([, parent]) => parent === pid)];
  return own.map(([, , kilobytes]) => kilobytes / 1024);
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
