import { startTilefn } from '../support/servers.js';
import { createToken, inParallel, send } from './client.js';
import { judge, makeFolder, pathOf, seeded } from './world.js';

/** Writes tiles and tokens from six connections, and kills the server while they are at it. */
async function writeUntilKilled(server, nextCall, enough, failures) {
  const [calls, tokens] = [[], []];
  let isKilled = false;
  await inParallel(6, async (_, lane) => {
    try {
      while (!isKilled) {
        if (lane < 2) tokens.push(await createToken(server.url));
        else await send(server.url + pathOf((calls[calls.length] = nextCall())));
        if (!isKilled && calls.length >= enough && tokens.length > 0) kill();
        // Tokens begin with the tiles' first answers, or they would pile up while the workers start.
        for (let waits = 0; lane < 2 && !isKilled && calls.length <= 4 && waits < 6000; waits++) {
          await new Promise((resolve) => setTimeout(resolve, 10));
        }
      }
    } catch (error) {
      if (isKilled) return;
      failures.push(`before the kill: ${error.message}`);
      kill();
    }
  });
  function kill() {
    isKilled = true;
    process.kill(server.pid, 'SIGKILL');
  }
  await server.stop();
  return { calls, tokens };
}

export async function killCheck(rounds) {
  const [dir, random, failures] = [makeFolder(), seeded(3), []];
  const counts = { kills: 0, tiles: 0, tilesFromDisk: 0, tokens: 0 };
  let salt = 0;
  const nextCall = () => ({
    name: random(3) ? 'steady' : 'painted',
    z: 1,
    x: random(2),
    y: random(2),
    salt: ++salt,
  });
  const checkTokens = (url, tokens) => {
    const queue = tokens.values();
    return inParallel(4, async () => {
      for (const token of queue) {
        const { status } = await send(`${url}/share/${token}/udfs/guarded/run/tiles/0/0/0.mvt?salt=0`);
        if (status !== 200) failures.push(`a token got a ${status} after kill ${counts.kills}`);
      }
    });
  };
  const allTokens = [];
  let server = await startTilefn(dir);
  while (counts.kills < rounds) {
    const { calls, tokens } = await writeUntilKilled(server, nextCall, 40 + random(40), failures);
    counts.kills++;
    server = await startTilefn(dir);
    const queue = calls.values();
    await inParallel(4, async () => {
      for (const call of queue) {
        const answer = await send(server.url + pathOf(call));
        const version = answer.status === 200 ? await judge(call, answer).catch(String) : answer.status + '';
        if (version !== 0) failures.push(`${pathOf(call)} after kill ${counts.kills}: ${version}`);
        counts.tiles++;
        if (answer.headers['x-cache'] === 'hit') counts.tilesFromDisk++;
      }
    });
    counts.tokens = allTokens.push(...tokens);
    await checkTokens(server.url, counts.kills === rounds ? allTokens : tokens);
  }
  await server.stop();
  if (counts.tilesFromDisk === 0) failures.push('no tile outlasted a kill, so the disk was not checked');
  return { counts, failures };
}
