import { udfFile } from '../support/server.js';

export const ADMIN = {
  env: { TILEFN_ADMIN_TOKEN: 'secret', TILEFN_WORKERS: '1' },
  request: { method: 'DELETE', headers: { authorization: 'Bearer secret' } },
};

export const RANDOM = udfFile('() => String(Math.random())');

/** Adds a character to `runs` in the folder that it is given, and waits for a file `open` there. */
export const GATED = udfFile(
  `{ params: { dir: z.string() }, async run({ params: { dir } }) {
    appendFileSync(dir + '/runs', '.');
    while (!existsSync(dir + '/open')) await new Promise((resolve) => setTimeout(resolve, 20));
    return String(Math.random());
  } }`,
  "import { appendFileSync, existsSync } from 'node:fs';",
);
