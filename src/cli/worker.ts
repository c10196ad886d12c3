import { VERSION } from '../base/package.js';
import { STEP_NAMES } from '../engine/steps.js';
import { Consumer } from '../jobs/queue/consumer.js';
import { engineFor, type FolderFlags } from './folder.js';

const GRACE_MS = 20_000;

export async function worker(flags: FolderFlags): Promise<void> {
  // A version must not change between taking a job and running it.
  const engine = engineFor(flags, { watch: false });
  const { redisUrl, dir } = engine.settings;
  let consumer: Consumer;
  try {
    if (!redisUrl)
      throw new Error(
        'A worker takes its jobs from Redis. Set TILEFN_REDIS_URL, or redisUrl in tilefn.yaml.',
      );
    consumer = new Consumer(engine, redisUrl);
  } catch (error) {
    await engine.close();
    throw error;
  }
  let isStopping = false;
  const stop = (): void => {
    if (isStopping) process.exit(1);
    isStopping = true;
    // Jobs that are still running then go to another worker.
    setTimeout(() => process.exit(), GRACE_MS);
    void consumer
      .close()
      .then(() => engine.close())
      .finally(() => process.exit());
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);

  await engine.registry.settled(Math.max(engine.settings.timeout, 60));
  try {
    await Promise.all(STEP_NAMES.map((name) => engine.registry.get(name)));
    await consumer.start();
  } catch (error) {
    if (isStopping) return;
    await consumer.close();
    await engine.close();
    throw error;
  }
  process.stdout.write(`tilefn ${VERSION} is taking jobs for ${dir}\n`);
}
