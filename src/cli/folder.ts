import { resolve } from 'node:path';
import { createLogger } from '../base/log.js';
import { loadSettings } from '../base/settings/load.js';
import type { SettingsInput } from '../base/settings/schema.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import { withMap } from '../jobs/map/service.js';

export interface FolderFlags {
  dir?: string;
  config?: string;
  allow?: string[];
  workers?: string;
}

export function engineFor(
  { dir, config, allow, workers }: FolderFlags,
  overrides: SettingsInput,
  options?: EngineOptions,
): Engine {
  // A path on the command line is from where the user stands, not from the UDF folder.
  const allowed = allow?.map((entry) => (entry === '*' || entry.includes('://') ? entry : resolve(entry)));
  const settings = loadSettings({
    dir,
    config,
    overrides: { ...overrides, workers, sources: { allow: allowed } },
  });
  return withMap(new Engine(settings, createLogger(settings.log), options));
}
