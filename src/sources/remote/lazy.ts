// The way in to remote reading, so that a worker that reads only local files never loads it.
import { lazyModule } from '../../base/lazy.js';
import type * as Fetch from './fetch.js';
import type * as RemoteFile from './remote-file.js';

const fetching = lazyModule(() => import('./fetch.js'));
const reading = lazyModule(() => import('./remote-file.js'));

export const exchange: typeof Fetch.exchange = async (url, options, use) =>
  (await fetching()).exchange(url, options, use);

export const statusError: typeof Fetch.statusError = async (url, response) =>
  (await fetching()).statusError(url, response);

export const openRemoteFile: typeof RemoteFile.openRemoteFile = async (address) =>
  (await reading()).openRemoteFile(address);
