import { expect, test } from 'vitest';
import { exec, ROOT } from '../../support/needs.js';

test('rbush and eslint-scope load only for code that needs them', () => {
  // The inspector lists modules of both kinds.
  const script = `
    import { Session } from 'node:inspector';
    const [session, loaded] = [new Session(), new Set()];
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => loaded.add(/node_modules.(rbush|eslint-scope)/.exec(params.url)?.[1]));
    session.post('Debugger.enable');
    const report = () => console.log([...loaded].filter(Boolean).join() || 'neither');
    const { footprintCache } = await import('./dist/library.js');
    const { annotateCacheCalls } = await import('./dist/udf/memo/annotate.js');
    annotateCacheCalls('import { udf } from "lib"; const cache = new Map();', 'lib');
    report();
    footprintCache(() => [1, null]);
    annotateCacheCalls('import * as tilefn from "lib"; tilefn.cache(() => 1);', 'lib');
    report();`;
  const said = exec(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
  expect(said).toBe('neither\nrbush,eslint-scope\n');
});
