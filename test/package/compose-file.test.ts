import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSettings } from '../../src/base/settings/load.js';
import { settingPaths, variableName } from '../../src/base/settings/schema.js';
import { ROOT, testWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { CLI } from '../support/server.js';

const { services } = parse(readFileSync(join(ROOT, 'compose.yaml'), 'utf8'), { merge: true });

test.each(['server', 'worker'])('the %s has real settings, a real command and its folder', (name) => {
  const { environment, command, volumes } = services[name];
  expect(settingPaths().map(variableName)).toEqual(expect.arrayContaining(Object.keys(environment)));
  const [, folder, mount] = /^\$\{UDFS:-(.+)\}:(.+):ro$/.exec(volumes[0]);
  expect(existsSync(join(ROOT, folder))).toBe(true);
  const { jobs, redisUrl } = loadSettings({ dir: join(ROOT, folder), env: environment });
  expect(jobs.engine).toBe('bullmq');
  expect(services[new URL(redisUrl).hostname]).toBe(services.redis);
  expect([command[0], command.at(-1)]).toEqual(['tilefn', mount]);
  const help = execFileSync(process.execPath, [CLI, command[1], '--help'], { encoding: 'utf8' });
  expect(help).toContain(`Usage: tilefn ${command[1]} `);
  for (const flag of command.filter((word) => word.startsWith('--'))) expect(help).toContain(`${flag} `);
});

test("each replica has a port that leads to the image's", () => {
  const [, first, last, inner] = /(\d+)-(\d+):(\d+)$/.exec(services.server.ports[0]);
  expect(last - first + 1).toBe(services.server.deploy.replicas);
  expect(readFileSync(join(ROOT, 'Dockerfile'), 'utf8')).toContain(`TILEFN_PORT=${inner} `);
});

testWith('redis')('Redis starts with its arguments', async () => {
  const redis = await startRedis({ args: services.redis.command.slice(1) });
  expect(redis.cli('config', 'get', 'maxmemory-policy')).toContain('volatile-lru');
});
