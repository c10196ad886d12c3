import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../support/needs.js';
import { read, testBlocks } from './blocks.js';

const { scripts } = JSON.parse(read('package.json'));
const sourceOf = (folder) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith('.js'))
    .map((name) => read(`${folder}/${name}`))
    .join('\n');

/** Commands that the docs' tests do not run: the command, the reason, and what can be checked all the same. */
const COMMANDS = [
  [/^npm ci$/, '.ci/run runs it', () => expect(read('.ci/run')).toContain('npm ci')],
  [/^npm test$/, 'it is this suite', () => expect(scripts.test).toContain('vitest')],
  [
    /^npm start$/,
    "it writes to the clone's examples/; test/examples.test.ts serves a copy",
    () => expect(scripts.start).toContain('serve examples'),
  ],
  [
    /^npm run bench(?: -- (.*))?$/,
    'it takes many minutes',
    (rows) => {
      expect(scripts.bench).toContain('bench/index.js');
      for (const row of rows?.split(' ') ?? [])
        expect(existsSync(join(ROOT, `bench/rows/${row}.js`)), row).toBe(true);
    },
  ],
  [
    /^npm run soak(?: -- (.*))?$/,
    'it takes many minutes',
    (flags) => {
      expect(scripts.soak).toContain('bench/soak/index.js');
      for (const flag of flags?.match(/(?<=--)\S+/g) ?? [])
        expect(sourceOf('bench/soak')).toMatch(new RegExp(`\\b${flag}'?: `));
    },
  ],
  [
    /^(TILEFN_CRS_SWEEP)=all npx vitest run (\S+)$/,
    'it takes minutes; the suite runs a sample',
    (variable, file) => expect(read(file)).toContain(`process.env.${variable}`),
  ],
  [
    /^docker build -t tilefn \.$/,
    "it needs Docker; test/package/dockerfile.test.ts follows the Dockerfile's steps",
    () => expect(read('Dockerfile')).toMatch(/^FROM /m),
  ],
  [
    /^docker run .*-p \S+:(\d+) (.*) tilefn$/,
    'it needs Docker',
    (port, volumes) => {
      expect(read('Dockerfile')).toContain(`EXPOSE ${port}`);
      for (const folder of volumes.match(/(?<=:)\/\w+/g)) expect(read('Dockerfile')).toContain(folder);
    },
  ],
  [
    /^(\w+)=\S+ docker compose up --build --scale (\w+)=\d+$/,
    'it needs Docker; test/package/compose-file.test.ts checks the file',
    (variable, service) => {
      expect(read('compose.yaml')).toContain(`\${${variable}`);
      expect(parse(read('compose.yaml')).services).toHaveProperty(service);
    },
  ],
  [
    /^npm install (openapi-fetch)$/,
    'it needs the registry; test/http/typed-api.test.ts installs it',
    (name) => expect(read('test/http/typed-api.test.ts')).toContain(`'${name}':`),
  ],
  [
    /^(npx openapi-typescript) \S+(\/openapi\.json .*)$/,
    'it needs the registry; test/http/typed-api.test.ts runs it',
    (command, rest) =>
      expect(read('test/http/typed-api.test.ts')).toContain(`${command} \${server.url}${rest}`),
  ],
];

function checkEachLine({ code }) {
  for (const line of code.replace(/ +#.*/g, '').trim().split('\n')) {
    const [pattern, , check] = COMMANDS.find(([each]) => each.test(line)) ?? [];
    if (!pattern) throw new Error(`"${line}" is not run, and this file gives no reason.`);
    check(...pattern.exec(line).slice(1));
  }
}

testBlocks('unrun', [{ has: '', check: checkEachLine }]);
