import { LRUCache } from 'lru-cache';
import type { Settings } from '../../base/settings/schema.js';

export type RemoteSettings = Pick<Settings['sources'], 'timeout' | 'maxRetries' | 'cacheSize' | 's3'>;

/** These hold outside a server too, as in a script. */
const DEFAULTS: RemoteSettings = {
  timeout: 20,
  maxRetries: 3,
  cacheSize: 32 * 2 ** 20,
  s3: { anonymous: false },
};

const newCache = (maxSize: number): LRUCache<string, Buffer> =>
  new LRUCache({ maxSize: Math.ceil(maxSize), sizeCalculation: (block, key) => block.length + key.length });

/** What all remote reads of this process share. */
export const remote = { settings: DEFAULTS, blocks: newCache(DEFAULTS.cacheSize) };

export function setRemoteSettings(settings: Partial<RemoteSettings>): void {
  remote.settings = { ...DEFAULTS, ...settings };
  remote.blocks = newCache(remote.settings.cacheSize);
}
