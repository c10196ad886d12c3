// The entry of a worker process.
// Loaded ahead, since `require('tilefn')` fails while an `import` of it is still in progress.
import '../library.js';
import { getPriority, setPriority } from 'node:os';
import { receiveSecretVariables } from '../base/secrets.js';
import { tidyWhenIdle } from '../base/tidy.js';
import { collectLessOften, keepTicksQuick } from '../base/v8-tuning.js';
import { dropScratch } from '../raster/scratch.js';
import { setReaderMemory } from '../sources/memory.js';
import { limitSql } from '../sources/sql/limits.js';
import { setRemoteSettings } from '../sources/remote/settings.js';
import { logOf } from '../udf/context.js';
import { type FromWorker, masked, type ToWorker, type WorkerSettings } from './protocol.js';
import { Runner } from './runner.js';
import { supervise } from './supervision.js';

keepTicksQuick();

const sendToServer = process.send!.bind(process);
// Libraries take a `process.send` for a sign that a process manager is listening.
process.send = undefined;

function send(message: FromWorker): void {
  if (process.connected) sendToServer(masked(message));
}

function start(settings: WorkerSettings): Runner {
  const runner = new Runner(settings, send);
  setReaderMemory(settings.limits.readerMemory);
  setRemoteSettings(settings.sources);
  limitSql(settings.limits.workerMemory);
  supervise(Number(process.argv[2]), settings.limits.workerMemory, () => runner.runningNow());
  const { debug, info, warn, error } = logOf((level, message) => runner.log(level, message));
  Object.assign(console, { log: info, debug, info, warn, error });
  process.on('uncaughtException', (thrown) => runner.uncaught(thrown));
  process.on('unhandledRejection', (thrown) => runner.uncaught(thrown));
  tidyWhenIdle(dropScratch);
  collectLessOften();
  yieldToServer();
  send({ type: 'ready' });
  return runner;
}

/** When every core is busy, the server's own work goes first, so that hits do not wait behind misses. */
function yieldToServer(): void {
  try {
    setPriority(Math.min(19, getPriority() + 5));
  } catch {
    // Some sandboxes refuse it, and then the worker runs at the server's priority.
  }
}

let runner: Runner;

process.on('message', (message: ToWorker) => {
  switch (message.type) {
    case 'configure':
      receiveSecretVariables(message.secrets);
      return void (runner = start(message.settings));
    case 'load':
      return runner.load(message.bundle);
    case 'unload':
      return runner.unload(message.udf);
    case 'call':
      return runner.accept(message.id, message.udf, message.task);
    case 'abort':
      return runner.abort(message.id, message.timedOut);
    case 'reply':
      return runner.asks.settle(message);
    case 'stop':
      return void runner.stop().finally(() => process.exit());
  }
});

process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// Ctrl-C and service managers signal every process at once. The server stops its workers in order.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});
// Deep enough to reach the UDF's own line from inside a library.
Error.stackTraceLimit = 40;
