import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../support/needs.js';

test('SIGKILL amid writes leaves no corrupt tile and loses no token', async () => {
  const args = ['bench/soak/index.js', '--requests', '0', '--kills', '2'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT }).catch((error) => error);
  expect(stdout).toMatch(/^SIGKILL: 0 failures\s+kills\s+2\n/);
}, 120_000);
