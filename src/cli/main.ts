#!/usr/bin/env node
import { codeOf, messageOf, TilefnError } from '../base/errors.js';
import { mask } from '../base/mask.js';
import { keepTicksQuick } from '../base/v8-tuning.js';
import { program } from './program.js';

keepTicksQuick();

process.stdout.on('error', (error) => {
  // A reader such as `head` may leave early, but a full disk loses output.
  if (codeOf(error) === 'EPIPE') return;
  process.stderr.write(`tilefn: Cannot write to standard output: ${error.message}\n`);
  process.exitCode = 1;
});
// A server outlives the reader of its log.
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  const trace = error instanceof TilefnError ? error.details.trace : undefined;
  process.stderr.write(
    mask(`tilefn: ${messageOf(error)}\n${trace ? `${trace.replace(/^/gm, '    ')}\n` : ''}`),
  );
  process.exitCode = 1;
}
