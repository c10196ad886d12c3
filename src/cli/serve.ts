import { messageOf } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { tidyWhenIdle } from '../base/tidy.js';
import { collectLessOften } from '../base/v8-tuning.js';
import type { Engine } from '../engine/engine.js';
import { probe } from '../engine/probe.js';
import { tileTemplate, udfUrl } from '../http/public-url.js';
import { serverOn } from '../http/tile-server.js';
import { areDataFiles, folderForFiles } from './data-files.js';
import { engineFor, type FolderFlags } from './folder.js';

interface ServeFlags extends FolderFlags {
  port?: string;
  host?: string;
  watch?: boolean;
}

const MAX_LISTED = 20;

/** The tile URLs have no extension, since the kind of result is not known before a UDF has run. */
function listing({ registry, settings }: Engine, root: string): string {
  const names = registry
    .names()
    .filter((name) => !(registry.peek(name) instanceof Error) && !registry.loaded(name)?.manifest.hidden);
  if (names.length === 0) {
    const ways = `Make a first one (tilefn init ${settings.dir}), or name a folder of UDFs or some data files`;
    return `There is no UDF to serve here. ${ways} (tilefn serve maps, tilefn serve places.csv).\n`;
  }
  const lines = names
    .slice(0, MAX_LISTED)
    .map(
      (name) =>
        `${name}\n  XYZ       ${tileTemplate(root, name)}\n  TileJSON  ${udfUrl(root, name)}/tilejson.json\n`,
    );
  return `\n${lines.join('')}\nSee them on a map: ${root}/\n`;
}

/** So that a file that cannot be read is reported now, and not at the first tile. */
async function tryEach(engine: Engine): Promise<void> {
  for (const name of engine.registry.names()) {
    await probe(engine, { name, params: new Map() }).catch((error: unknown) =>
      engine.log.error(messageOf(error)),
    );
  }
}

export async function serve(paths: string[], { port, host, watch, ...flags }: ServeFlags): Promise<void> {
  const servesFiles = areDataFiles(paths);
  // The UDFs of data files take no path from callers, so they may open what goes with their files.
  const folder = servesFiles ? { dir: folderForFiles(paths), allow: ['*'] } : { dir: paths[0] ?? flags.dir };
  const engine = engineFor({ ...flags, ...folder }, { port, host, watch });
  const server = serverOn(engine);
  const { url } = await server.listen().catch(async (error: unknown) => {
    await server.close();
    throw error;
  });
  tidyWhenIdle();
  collectLessOften();
  let isStopping = false;
  const stop = (): void => {
    if (isStopping) process.exit(1);
    isStopping = true;
    void server.close().then(() => process.exit());
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);

  const { settings, registry } = engine;
  const what = servesFiles ? `${paths.length} file${paths.length > 1 ? 's' : ''}` : settings.dir;
  process.stdout.write(`tilefn ${VERSION} is ${settings.watch ? 'watching' : 'serving'} ${what} at ${url}\n`);
  await registry.settled(5);
  process.stdout.write(listing(engine, settings.publicUrl ?? url));
  if (servesFiles) await tryEach(engine);
}
