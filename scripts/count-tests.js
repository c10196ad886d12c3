// Prints "N passed, N failed" from Vitest's JSON report, and exits with 1 unless all is well.
// Usage: node scripts/count-tests.js REPORT [NUMBER_OF_FAILED_STEPS]
import { existsSync, readFileSync } from 'node:fs';

const [path, failedSteps = '0'] = process.argv.slice(2);
const files = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).testResults : [];

let [passed, failed] = [0, 0];
for (const { status, assertionResults } of files) {
  const count = (wanted) => assertionResults.filter((test) => test.status === wanted).length;
  passed += count('passed');
  // A file that fails to load, or in a hook, has no failed test of its own.
  failed += count('failed') || (status === 'failed' ? 1 : 0);
}
// A run that failed outside the tests, or ran none, must not read as "0 failed".
failed ||= Number(failedSteps) || (passed === 0 ? 1 : 0);

console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
