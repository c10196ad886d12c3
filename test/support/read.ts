import { readVector } from '../../src/sources/read-vector.js';
import { currentScope, runInScope } from '../../src/sources/scope.js';

/** Reads a file, and gives its rows with what was logged and which files the call depends on. */
export async function readLogged(path, options?) {
  const warnings = [];
  const scope = { ...currentScope(), files: new Map(), log: (_, message) => warnings.push(message) };
  const frame = await runInScope(scope, () => readVector(path, options));
  return { frame, rows: frame.toRows(), warnings, files: [...scope.files.keys()] };
}
