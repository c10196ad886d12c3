import { execFile } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { exec, ROOT, tempFolder } from './needs.js';

/** What a clone would hold if the working tree were committed: no dist/ and no node_modules/. */
export function copyProject(keep = (_path) => true) {
  const folder = tempFolder();
  const listed = exec('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  for (const path of listed.split('\0')) {
    if (path && keep(path) && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  }
  return folder;
}

export function copyExamples(folder = tempFolder()) {
  cpSync(join(ROOT, 'examples'), folder, { recursive: true, filter: (path) => basename(path) !== '.tilefn' });
  return folder;
}

/** A user's shell: without the project's own programs, and without what `npm test` says about it. */
export const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(npm_(package|lifecycle|config_local_prefix)|TILEFN_|GIT_|NODE_ENV$|NODE_PATH$)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Runs a shell command as a user would, and gives its output. */
export async function shell(command, cwd, env = {}) {
  try {
    return (await promisify(execFile)('sh', ['-c', command], { cwd, env: { ...USER_ENV, ...env } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}
