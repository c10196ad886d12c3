import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../base/errors.js';
import { currentScope } from '../scope.js';

/** For a holder on another machine, of which nothing else can be known. */
const ABANDONED_MS = 10 * 60_000;

const beside = (path: string, end: string): string => join(dirname(path), `.${basename(path)}.${end}`);

function isAbandoned(lock: string): boolean {
  try {
    const [pid, host] = readFileSync(lock, 'utf8').split(' ');
    if (host === hostname()) process.kill(Number(pid), 0);
    return Date.now() - statSync(lock).mtimeMs > ABANDONED_MS;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

function tryLock(lock: string): boolean {
  try {
    writeFileSync(lock, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw new Error(`${dirname(lock)} cannot be written (${codeOf(error)}). Check its permissions.`);
  }
}

/** Under a lock of its own, or a second waiter could remove the lock that the first has just taken. */
function clearAbandoned(lock: string): void {
  const clearing = `${lock}.clearing`;
  if (isAbandoned(clearing)) rmSync(clearing, { force: true });
  if (!tryLock(clearing)) return;
  if (isAbandoned(lock)) rmSync(lock, { force: true });
  rmSync(clearing, { force: true });
}

/** Lets one writer at a time, of any process, work on a file. */
export async function withFileLock(path: string, work: () => Promise<void>): Promise<void> {
  const { signal } = currentScope();
  const lock = beside(path, 'lock');
  mkdirSync(dirname(path), { recursive: true });
  while (!tryLock(lock)) {
    if (isAbandoned(lock)) clearAbandoned(lock);
    await sleep(5 + Math.random() * 20);
    signal.throwIfAborted();
  }
  try {
    await work();
  } finally {
    rmSync(lock, { force: true });
  }
}

/** Has `make` write a draft, which then takes the file's place. Readers see the old file or the new one. */
export function replaceFile(path: string, make: (draft: string) => Promise<void>): Promise<void> {
  return withFileLock(path, async () => {
    const draft = beside(path, `${randomUUID()}.draft`);
    try {
      await make(draft);
      const file = await open(draft, 'r+');
      const old = statSync(path, { throwIfNoEntry: false });
      await Promise.all([file.sync(), old && file.chmod(old.mode)]).finally(() => file.close());
      currentScope().signal.throwIfAborted();
      await rename(draft, path);
    } finally {
      await Promise.all([draft, `${draft}.wal`].map((name) => rm(name, { force: true })));
    }
  });
}
