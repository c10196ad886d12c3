import { VERSION } from '../base/package.js';
import { tidyWhenIdle } from '../base/tidy.js';
import type { Engine } from '../engine/engine.js';
import { tileTemplate, udfUrl } from '../http/public-url.js';
import { serverOn } from '../http/tile-server.js';
import { engineFor, type FolderFlags } from './folder.js';

interface ServeFlags extends FolderFlags {
  port?: string;
  host?: string;
  watch?: boolean;
}

const MAX_LISTED = 20;

/** The tile URLs have no extension, since the kind of result is not known before a UDF has run. */
function listing({ registry, settings }: Engine, root: string): string {
  const names = registry.names().filter((name) => !(registry.peek(name) instanceof Error));
  if (registry.names().length === 0)
    return `No UDFs here yet. Make a first one: tilefn init ${settings.dir}\n`;
  const lines = names
    .slice(0, MAX_LISTED)
    .map(
      (name) =>
        `${name}\n  XYZ       ${tileTemplate(root, name)}\n  TileJSON  ${udfUrl(root, name)}/tilejson.json\n`,
    );
  return `\n${lines.join('')}\nAll UDFs: ${root}/udfs\n`;
}

export async function serve({ port, host, watch, ...flags }: ServeFlags): Promise<void> {
  const engine = engineFor(flags, { port, host, watch });
  const server = serverOn(engine);
  const { url } = await server.listen().catch(async (error: unknown) => {
    await server.close();
    throw error;
  });
  tidyWhenIdle();
  let isStopping = false;
  const stop = (): void => {
    if (isStopping) process.exit(1);
    isStopping = true;
    void server.close().then(() => process.exit());
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);

  const { settings, registry } = engine;
  process.stdout.write(
    `tilefn ${VERSION} is ${settings.watch ? 'watching' : 'serving'} ${settings.dir} at ${url}\n`,
  );
  await registry.settled(5);
  process.stdout.write(listing(engine, settings.publicUrl ?? url));
}
