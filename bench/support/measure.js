import { spawnSync } from 'node:child_process';

export const ROUNDS = Number(process.env.TILEFN_BENCH_ROUNDS ?? 5);

export function quantile(values, share) {
  const sorted = [...values].sort((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

export const median = (values) => quantile(values, 0.5);

export const short = (value) => Number(value.toPrecision(3)).toLocaleString('en');

/** The median, and the lowest and highest round. */
export function spread(values, unit) {
  return `${short(median(values))} ${unit} (${short(Math.min(...values))} to ${short(Math.max(...values))})`;
}

/** Takes the contenders by turns, so that a slow spell of the machine hits them all. Gives each one's figures. */
export async function byTurns(contenders, rounds = ROUNDS) {
  const figures = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) figures[name].push(await measure(round));
  }
  return figures;
}

export function report(work, figures, { target, isMet } = {}) {
  console.log(`${work}: ${figures}${target ? `; target ${target}: ${isMet ? 'met' : 'MISSED'}` : ''}`);
}

export function skip(work, reason) {
  console.log(`${work}: skipped, needs ${reason}`);
}

export const isInstalled = (program, ...args) => !spawnSync(program, args, { stdio: 'ignore' }).error;
