import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { udfFile, until } from '../support/server.js';

const TOOLS = `import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
const note = (name, text = process.pid) => appendFileSync(name + '.note', text + '\\n');
const gate = async (name) => { while (!existsSync(name + '.open')) await sleep(10); };`;

/** A UDF file that can `note(name)` what it did for the test, and wait at a `gate(name)` that the test opens. */
export const noting = (definition, top = '') => udfFile(definition, `${TOOLS}\n${top}`);

export function notes(server, name) {
  const path = join(server.dir, `${name}.note`);
  return existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
}

export const noted = (server, name, count = 1) => until(() => notes(server, name).length >= count);

export const call = (server, name, query = '', options?) =>
  server.get(`/udfs/${name}/run/file?cache_max_age=0&${query}`, options);
