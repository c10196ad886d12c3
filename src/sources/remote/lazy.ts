// The way in to remote reading, so that a worker that reads only local files never loads it.
import type * as Fetch from './fetch.js';
import type * as RemoteFile from './remote-file.js';

let fetching: Promise<typeof Fetch> | undefined;
let reading: Promise<typeof RemoteFile> | undefined;

const loadFetch = (): Promise<typeof Fetch> => (fetching ??= import('./fetch.js'));

export const exchange: typeof Fetch.exchange = async (url, options, use) =>
  (await loadFetch()).exchange(url, options, use);

export const statusError: typeof Fetch.statusError = async (url, response) =>
  (await loadFetch()).statusError(url, response);

export const openRemoteFile: typeof RemoteFile.openRemoteFile = async (address) =>
  (await (reading ??= import('./remote-file.js'))).openRemoteFile(address);
