import { Script } from 'node:vm';
import fc from 'fast-check';

export const check = (arbitrary, predicate, numRuns = 500) =>
  fc.assert(fc.property(arbitrary, predicate), { seed: 7, numRuns });

const CALL = new Script('globalThis.fuzzed()');
const SLIPS = [TypeError, RangeError, ReferenceError, SyntaxError];

/** Whether an error is a message of ours, as opposed to one of JavaScript's. */
export const isRefusal = (error) => error instanceof Error && !SLIPS.some((kind) => error instanceof kind);

/** The result, or undefined if the input is refused. A crash throws, and so does a hang, even in a regex. */
export function attempt(parse, input) {
  globalThis.fuzzed = () => parse(input);
  try {
    return CALL.runInThisContext({ timeout: 10_000 });
  } catch (error) {
    if (error.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT' && isRefusal(error)) return undefined;
    const shown = typeof input === 'string' ? `${input.slice(0, 60)}…${input.slice(-20)}` : 'bytes';
    throw new Error(`${error.message}, for ${JSON.stringify(shown)}`, { cause: error });
  }
}

const PIECES = [...' \t\n\r"\',;|.-+=()[]{}%\\/\0eE0é'].concat(
  '1e999 -1 NaN null 99999999999999999999 __proto__ constructor EMPTY \ud800'.split(' '),
);

/** One of the samples with a few pieces cut out or put in. */
export const damagedText = (samples) =>
  fc
    .tuple(
      fc.constantFrom(...samples),
      fc.array(fc.tuple(fc.noBias(fc.nat(9999)), fc.nat(4), fc.constantFrom('', ...PIECES)), {
        maxLength: 4,
      }),
    )
    .map(([sample, edits]) =>
      edits.reduce((text, [place, cut, piece]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + piece + text.slice(at + cut);
      }, sample),
    );

/** One of the samples with a few bytes changed, and perhaps cut short. */
export const damagedBytes = (samples) =>
  fc
    .tuple(
      fc.constantFrom(...samples),
      fc.array(fc.tuple(fc.noBias(fc.nat(9999)), fc.nat(255)), { minLength: 1, maxLength: 4 }),
      fc.option(fc.nat(200), { freq: 2, nil: undefined }),
    )
    .map(([sample, edits, end]) => {
      const bytes = Buffer.from(sample);
      for (const [place, value] of edits) bytes[place % bytes.length] = value;
      return bytes.subarray(0, end);
    });

/** Each template with a long run in place of its `…`, and then a misfit: what makes a regex backtrack. */
export const longRuns = (templates, length) =>
  templates.flatMap((template) =>
    ['1', ' ', 'a', '.', ',', '"', '(', '[', '\n', '1,'].map((unit) =>
      template.replace('…', `${unit.repeat(length / unit.length)}!`),
    ),
  );
