// See docs/soak.md.
import { parseArgs } from 'node:util';
import { killCheck } from './kills.js';
import { mixedLoad } from './load.js';

const option = (value) => ({ type: 'string', default: String(value) });
const { values } = parseArgs({
  options: { requests: option(100_000), reloads: option(200), kills: option(20) },
});
const [requests, reloads, kills] = [values.requests, values.reloads, values.kills].map(Number);
if (![requests, reloads, kills].every((n) => Number.isInteger(n) && n >= 0) || reloads < 4) {
  throw new Error('--requests, --reloads and --kills take whole numbers, and --reloads is at least 4.');
}
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

let failed = 0;
function report(title, { counts, failures }) {
  console.log(`${title}: ${failures.length} failures`);
  for (const [name, value] of Object.entries(counts)) console.log(`  ${name.padEnd(16)}${value}`);
  for (const failure of failures.slice(0, 20)) console.log(`  FAILED ${failure}`);
  failed += failures.length;
}
if (requests > 0) report('Mixed load', await mixedLoad({ requests, reloads }));
if (kills > 0) report('SIGKILL', await killCheck(kills));
process.exit(failed > 0 ? 1 : 0);
