// Replays the Dockerfile with no Docker engine. Each stage is a folder that stands for its root.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, join, posix } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { decodeTile } from '../support/mvt.js';
import { ROOT, tempFolder } from '../support/needs.js';
import { copyExamples, copyProject, shell } from '../support/project.js';
import { send, until } from '../support/server.js';

const linesOf = (name) =>
  readFileSync(join(ROOT, name), 'utf8')
    .replaceAll('\\\n', '')
    .split('\n')
    .filter((line) => line && !line.startsWith('#'));

function buildContext() {
  const [first, ...exceptions] = linesOf('.dockerignore');
  if (first !== '*' || !exceptions.every((line) => /^![\w./-]+$/.test(line))) {
    throw new Error('The replay knows only a .dockerignore of * and plain exceptions.');
  }
  return copyProject((path) => exceptions.some((line) => `${path}/`.startsWith(`${line.slice(1)}/`)));
}

/** Moves the absolute paths in `text` under the stage's root. */
const rooted = (text, { root }) => text.replace(/(?<=^|[\s=])\//g, `${root}/`);

async function build() {
  const context = buildContext();
  const stages = [];
  let stage;
  const inStage = (path) => join(stage.root, posix.resolve(stage.workdir, path));
  const steps = {
    FROM([base, , name]) {
      stages.push((stage = { base, name, root: tempFolder(), workdir: '/', env: {} }));
      chmodSync(stage.root, 0o755);
      mkdirSync(inStage('/usr/local/bin'), { recursive: true });
    },
    WORKDIR([path]) {
      stage.workdir = path;
      mkdirSync(inStage('.'), { recursive: true });
    },
    COPY(words) {
      const from = /^--from=(.+)/.exec(words[0])?.[1];
      const origin = from ? stages.find(({ name }) => name === from).root : context;
      const target = words.at(-1);
      for (const path of words.slice(from ? 1 : 0, -1)) {
        const intoFolder = target.endsWith('/') && statSync(join(origin, path)).isFile();
        const destination = inStage(intoFolder ? target + basename(path) : target);
        cpSync(join(origin, path), destination, { recursive: true, verbatimSymlinks: true });
      }
    },
    RUN: (_, text) => shell(rooted(text, stage), inStage('.'), stage.env),
    ENV: (pairs) =>
      Object.assign(stage.env, Object.fromEntries(pairs.map((pair) => rooted(pair, stage).split('=')))),
    USER: ([user]) => ([stage.uid, stage.gid] = user.split(':').map(Number)),
    VOLUME: ([path]) => (stage.volume = inStage(path)),
    EXPOSE: ([port]) => (stage.port = port),
    HEALTHCHECK: (_, text) => (stage.healthCheck = JSON.parse(text.split(' CMD ')[1])),
    CMD: (_, text) => (stage.command = JSON.parse(text).map((word) => rooted(word, stage))),
  };
  for (const line of linesOf('Dockerfile')) {
    const [instruction, ...words] = line.split(/ +/);
    if (!steps[instruction]) throw new Error(`The replay does not know ${instruction}.`);
    await steps[instruction](words, words.join(' '));
  }
  return stage;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

let image;
beforeAll(async () => void (image = await build()), 600_000);

test('the image is Node 24, open on its port, not root, and has no build tools', () => {
  expect(image.base).toMatch(/^node:24\b/);
  expect(image.env).toMatchObject({ TILEFN_HOST: '0.0.0.0', TILEFN_PORT: image.port });
  expect(image.uid).toBeGreaterThan(0);
  const packages = readdirSync(join(image.root, 'app/node_modules'));
  expect(packages).toContain('express');
  expect(packages).not.toContain('typescript');
});

test('it serves a folder that it cannot write, is healthy while it does, and stops on SIGTERM', async () => {
  const udfs = copyExamples(join(image.root, 'udfs'));
  chmodSync(udfs, 0o555);
  onTestFinished(() => chmodSync(udfs, 0o755));
  // This Node may lie where only root can reach it.
  cpSync(process.execPath, join(image.root, 'usr/local/bin/node'));
  const port = await freePort();
  const start = ([program, ...args]) =>
    spawn(program, args, {
      cwd: join(image.root, image.workdir),
      env: {
        ...image.env,
        PATH: join(image.root, 'usr/local/bin'),
        TILEFN_HOST: '127.0.0.1',
        TILEFN_PORT: port,
      },
      ...(process.getuid() === 0 && { uid: image.uid, gid: image.gid }),
    });
  const health = async () => (await once(start(image.healthCheck), 'exit'))[0];

  const server = start(image.command);
  onTestFinished(() => void server.kill('SIGKILL'));
  let log = '';
  server.stderr.on('data', (text) => (log += text));
  await until(async () => {
    if (server.exitCode !== null) throw new Error(`The server did not start: ${log}`);
    return (await health()) === 0;
  });

  const tile = (name) => send(`http://127.0.0.1:${port}/udfs/${name}/run/tiles/0/0/0`);
  expect(decodeTile((await tile('countries')).body).udf.length).toBeGreaterThan(150);
  expect((await tile('precipitation')).headers['content-type']).toBe('image/png');

  server.kill('SIGTERM');
  expect(await once(server, 'exit')).toEqual([0, null]);
  expect(await health()).toBe(1);
  expect(readdirSync(image.volume).join()).toMatch(/sqlite|\.db/);
  expect(log).not.toMatch(/"level":"(warn|error)"/);
});
