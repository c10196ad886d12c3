// Read from /proc, so the soak needs Linux.
import { readdirSync, readFileSync } from 'node:fs';

const read = (pid, file) => readFileSync(`/proc/${pid}/${file}`, 'utf8');

/** The server's own worker processes, eldest first. */
export function workersOf(pid) {
  return read(pid, `task/${pid}/children`)
    .split(' ')
    .filter((child) => {
      try {
        return child && read(child, 'cmdline').includes('workers/main.js');
      } catch {
        return false;
      }
    })
    .map(Number);
}

export function sample(pid) {
  const megabytes = (id) => Math.round(/VmRSS:\s*(\d+)/.exec(read(id, 'status'))[1] / 1024);
  const files = (id) => readdirSync(`/proc/${id}/fd`).length;
  const [eldest] = workersOf(pid);
  return {
    serverMB: megabytes(pid),
    serverFiles: files(pid),
    workerMB: megabytes(eldest),
    workerFiles: files(eldest),
  };
}

/** The median of each measure in each quarter of the run, and those that still rise in the last. */
export function levels(samples) {
  const [quarters, rising] = [{}, []];
  for (const name of Object.keys(samples[0])) {
    const medians = [0, 1, 2, 3].map((n) => {
      const part = samples.slice((n * samples.length) / 4, ((n + 1) * samples.length) / 4);
      return part.map((one) => one[name]).toSorted((a, b) => a - b)[part.length >> 1];
    });
    quarters[name] = medians;
    const earlier = Math.max(medians[1], medians[2]);
    if (medians[3] > (name.endsWith('MB') ? earlier * 1.1 : earlier + 8)) rising.push(name);
  }
  return { quarters, rising };
}
