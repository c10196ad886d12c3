import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { isInstalled } from './measure.js';
import { scratchFolder } from './servers.js';

export const hasWrk = isInstalled('wrk', '--version');

let runs = 0;

// With several paths, each request gets a new value of the param n, so none is a hit.
const script = (paths) => `
paths = { ${paths.map((path) => JSON.stringify(path)).join()} }
count = 0
if #paths > 1 then
  request = function()
    count = count + 1
    return wrk.format(nil, paths[count % #paths + 1] .. "?n=${++runs}-" .. count)
  end
end
done = function(summary, latency)
  local errors = summary.errors
  print(string.format('{"perSecond":%f,"p99":%f,"errors":%d}', summary.requests / summary.duration * 1e6,
    latency:percentile(99) / 1000, errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end`;

/** Gives requests a second, and the 99th percentile of latency in milliseconds. */
export async function load(url, paths, { connections = 16, seconds = 2 } = {}) {
  const file = join(scratchFolder({ 'load.lua': script(paths) }), 'load.lua');
  const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '-H', 'Accept-Encoding: gzip', '-s', file];
  const { stdout } = await promisify(execFile)('wrk', [...args, url + paths[0]]);
  const figures = JSON.parse(stdout.trim().split('\n').at(-1));
  if (figures.errors > 0) throw new Error(`${figures.errors} requests failed:\n${stdout}`);
  return figures;
}
