import { setTimeout as sleep } from 'node:timers/promises';
import { startTilefn } from '../support/servers.js';
import { createToken, hangUp, inParallel, send } from './client.js';
import { levels, sample, workersOf } from './resources.js';
import { judge, makeFolder, pathOf, pointsFile, save, seeded, versionFile } from './world.js';

const [CONNECTIONS, STALE_MS, HOT_SALT] = [16, 2000, 0];
const BAD_REQUESTS = [
  ['/udfs/steady/run/tiles/2/4/0.mvt?salt=0', 400],
  ['/udfs/steady/run/tiles/2/1/1.mvt?salt=many', 400],
  ['/udfs/steady.geojson?salt=0&bounds=1,2,3', 400],
  ['/udfs/absent/run/tiles/0/0/0.mvt', 404],
  ['/udfs/guarded/run/tiles/1/0/0.mvt?salt=0', 401],
];

export async function mixedLoad({ requests, reloads }) {
  const [dir, random, failures] = [makeFolder(), seeded(2), []];
  const server = await startTilefn(dir, '--watch');
  const token = await createToken(server.url);
  const counts = { requests: 0, reloads: 0, edits: 0, workersKilled: 0, unexpected: 0, wrong: 0, stale: 0 };
  const count = (name) => (counts[name] = (counts[name] ?? 0) + 1);
  const fail = (kind, path, why) => void (count(kind), failures.push(`${path}: ${why}`));
  /** When each version of the data was replaced, and the newest code that each UDF has shown. */
  const [replacedAt, shown] = [[], { reloaded: 0, painted: 0 }];
  let savedCode = 0;
  const judged = new Map();

  async function ask(call, prefix = '', headers = {}) {
    const [path, sentAt, oldestCode] = [pathOf(call), performance.now(), shown[call.name]];
    const answer = await send(server.url + prefix + path, { headers });
    if (answer.status !== 200 && answer.status !== 204)
      return fail('unexpected', path, `${answer.status} ${answer.body}`);
    count(answer.headers['x-cache']);
    // Bytes that were judged before need only be compared.
    let known = judged.get(path);
    if (!known?.body.equals(answer.body)) {
      try {
        known = { body: answer.body, version: await judge(call, answer) };
      } catch (error) {
        return fail('wrong', path, error.message);
      }
      if (call.salt === HOT_SALT) judged.set(path, known);
    }
    count('checked');
    const { version } = known;
    if (version === undefined) return;
    const newest = call.name in shown ? savedCode : call.name === 'edited' ? replacedAt.length : 0;
    if (version > newest) fail('wrong', path, `version ${version} was never saved`);
    else if (call.name in shown) {
      if (version < oldestCode) fail('stale', path, `code ${version} after ${oldestCode}`);
      shown[call.name] = Math.max(shown[call.name], version);
    } else if (version < newest && sentAt - replacedAt[version] > STALE_MS) {
      fail('stale', path, `data that was replaced ${Math.round(sentAt - replacedAt[version])} ms before`);
    }
  }

  const tile = (name, z, salt = HOT_SALT) => ({ name, z, x: random(2 ** z), y: random(2 ** z), salt });
  function one(number) {
    const dice = random(100);
    if (dice < 55) return ask(tile('steady', random(4)));
    if (dice < 70) return ask(tile('edited', random(3)));
    if (dice < 78) return ask(tile(random(2) ? 'reloaded' : 'painted', random(2)));
    if (dice < 82) return ask(tile('guarded', 2), `/share/${token}`);
    if (dice < 86) return ask(tile('guarded', 2), '', { authorization: `Bearer ${token}` });
    if (dice < 90) return ask(tile(['steady', 'edited', 'reloaded'][random(3)], 2 + random(3), number));
    if (dice < 91) return ask(tile('painted', random(8), number));
    if (dice < 94) {
      const [west, south] = [random(4) * 80 - 170, random(2) * 60 - 60];
      return ask({
        name: 'edited',
        bounds: [west, south, west + 50, south + 40],
        salt: random(4) ? HOT_SALT : number,
      });
    }
    if (dice < 95) {
      count('hungUp');
      // Half leave a run that others may be waiting for.
      return hangUp(server.url + pathOf(tile('reloaded', 1, random(2) ? HOT_SALT : number)), random(4));
    }
    const [path, expected] = BAD_REQUESTS[random(BAD_REQUESTS.length)];
    return send(server.url + path).then(({ status }) =>
      status === expected ? count('refused') : fail('unexpected', path, status),
    );
  }

  const samples = [];
  const perReload = requests / reloads;
  async function disturb() {
    while (counts.reloads < reloads) {
      while (counts.requests < counts.reloads * perReload) await sleep(10);
      save(dir, '_version.ts', versionFile(++savedCode));
      // A pause in the edits lets each version outlive the two seconds.
      if (savedCode % 20 < 5) {
        save(dir, 'edited.geojson', pointsFile(replacedAt.length + 1));
        counts.edits = replacedAt.push(performance.now());
      }
      // The eldest is spared, so that a leak has the whole run to show in it.
      const victim = savedCode % 8 === 0 && workersOf(server.pid).slice(1).at(-1);
      if (victim && process.kill(victim, 'SIGKILL')) count('workersKilled');
      for (const end = Date.now() + 60_000; Math.min(shown.reloaded, shown.painted) < savedCode;) {
        if (Date.now() > end) throw new Error(`Reload ${savedCode} never showed. ${failures.slice(0, 3)}`);
        await sleep(20);
        // With the load held back or over, somebody must still ask.
        if (isHeld() || counts.requests >= requests)
          await Promise.all(Object.keys(shown).map((name) => ask(tile(name, 0))));
      }
      samples.push(sample(server.pid));
      if (++counts.reloads % 20 === 0)
        console.error(`${counts.requests} requests, ${counts.reloads} reloads, ${failures.length} failures`);
    }
  }
  const isHeld = () => counts.requests >= (counts.reloads + 2) * perReload;
  const drive = async () => {
    while (counts.requests < requests) {
      if (isHeld()) await sleep(20);
      else await one(++counts.requests).catch((error) => fail('unexpected', 'a request', error.message));
    }
  };
  await Promise.all([disturb(), inParallel(CONNECTIONS, drive)]);
  await server.stop();
  const { quarters, rising } = levels(samples);
  failures.push(...rising.map((name) => `${name} does not level off: ${quarters[name]}`));
  if (reloads >= 16 && counts.workersKilled === 0) failures.push('no worker was found to kill');
  return { counts: { ...counts, ...quarters }, failures };
}
