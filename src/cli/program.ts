// Each command is loaded only when it is chosen, so that `--help` and start-up stay quick.
import { Command } from 'commander';
import { VERSION } from '../base/package.js';

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function onFolder(command: Command): Command {
  return command
    .option('-d, --dir <folder>', 'the UDF folder (default: the current one)')
    .option('-c, --config <file>', "a settings file in place of the folder's tilefn.yaml");
}

/** The flags of every command that runs UDFs. */
function onUdfs(command: Command): Command {
  return onFolder(command)
    .option('--allow <path>', 'let readers open this too; repeatable; "*" for everything', repeatable)
    .option('--workers <count>', 'how many processes run UDFs (default: one a core, 8 at most)');
}

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;

export const program = new Command('tilefn')
  .description('Serves map tiles from functions.')
  .version(VERSION)
  .showHelpAfterError('(add --help to see the options)')
  .addHelpText('after', examples('tilefn init maps', 'tilefn serve maps --watch'));

onUdfs(program.command('serve'))
  .description('serve a folder of UDFs, or data files, over HTTP')
  .argument('[dir-or-files...]', 'the UDF folder (default: the current one), or data files')
  .option('-p, --port <port>', 'the port; 0 picks a free one (default: 8080)')
  .option('--host <address>', 'the address to listen on; 0.0.0.0 for all (default: 127.0.0.1)')
  .option('-w, --watch', 'reload on save, and show callers the logs and traces of errors')
  .addHelpText(
    'after',
    examples(
      'tilefn serve maps --watch',
      'tilefn serve roads.gpkg dem.tif points.csv',
      'tilefn serve maps --host 0.0.0.0 --allow /data',
    ),
  )
  .action(async (paths, flags) => (await import('./serve.js')).serve(paths, flags));

onUdfs(program.command('run'))
  .description('run one UDF and write its result')
  .argument('<name>', 'the name of the UDF, or the path of its file')
  .argument('[params...]', 'params as name=value')
  .option('-t, --tile <z/x/y>', 'make it a tile call; add @2x for double size')
  .option('-b, --bounds <w,s,e,n>', 'the bounds of a file call, in degrees')
  .option('-f, --format <format>', "the format (default: the output's extension, else what fits the result)")
  .option('-o, --output <file>', 'write to this file (default: -, standard output)')
  .option('--cache-max-age <duration>', 'how old a cached result may be; 0 runs it afresh')
  .addHelpText(
    'after',
    examples('tilefn run quakes minMagnitude=5 -f csv', 'tilefn run elevation --tile 3/4/2 -o tile.png'),
  )
  .action(async (name, params, flags) => (await import('./run.js')).run(name, params, flags));

onUdfs(program.command('worker'))
  .description('run the jobs of map, seed and export that others queue in Redis')
  .addHelpText('after', examples('TILEFN_REDIS_URL=redis://localhost tilefn worker --dir maps'))
  .action(async (flags) => (await import('./worker.js')).worker(flags));

onFolder(program.command('purge'))
  .description("drop a UDF's cached results, on running servers too")
  .argument('<name>', 'the name of the UDF')
  .option('-z, --zoom <range>', 'only tiles of this zoom or range, such as 3-8')
  .option('--min-zoom <zoom>', 'only tiles from this zoom')
  .option('--max-zoom <zoom>', 'only tiles up to this zoom')
  .option('-b, --bounds <w,s,e,n>', 'only what touches these bounds, in degrees')
  .addHelpText(
    'after',
    examples('tilefn purge quakes', 'tilefn purge quakes --zoom 3-8 --bounds -125,32,-114,42'),
  )
  .action(async (name, flags) => (await import('./purge.js')).purge(name, flags));

/** The flags that choose the tiles of a seed or an export. */
function onTiles(command: Command): Command {
  return onUdfs(command)
    .argument('<name>', 'the name of the UDF, or the path of its file')
    .option('-b, --bounds <w,s,e,n>', "in degrees (default: the UDF's bounds, else the world)")
    .option('-z, --zoom <range>', 'one zoom, or a range such as 3-8')
    .option('--min-zoom <zoom>', "the lowest zoom (default: the UDF's)")
    .option('--max-zoom <zoom>', "the highest zoom (default: the UDF's, if it sets one)")
    .option('-f, --format <format>', 'the format of the tiles (default: mvt or png, to fit the result)')
    .option('--scale <factor>', '2 for @2x tiles (default: 1)');
}

onTiles(program.command('seed'))
  .description('compute tiles into the cache')
  .argument('[params...]', 'params as name=value')
  .addHelpText('after', examples('tilefn seed quakes minMagnitude=4 --zoom 0-6'))
  .action(async (name, params, flags) => (await import('./tiles.js')).seedCommand(name, params, flags));

onTiles(program.command('export'))
  .description('write tiles to PMTiles, MBTiles or a folder')
  .argument('<output>', 'a .pmtiles or .mbtiles file, or a folder')
  .argument('[params...]', 'params as name=value')
  .option('--allow-stand-ins', 'go on where a UDF fails and its onError gives an empty result')
  .addHelpText('after', examples('tilefn export quakes quakes.pmtiles --max-zoom 8'))
  .action(async (name, output, params, flags) =>
    (await import('./tiles.js')).exportCommand(name, output, params, flags),
  );

onFolder(program.command('ingest'))
  .description('turn large data into a folder that is quick to read by tile')
  .usage('[options] <input...> <output>')
  .argument('<paths...>', 'the files to read, then the folder to write')
  .option('--overwrite', 'replace the output of an earlier ingest')
  .option('--layer <name>', 'the layer, in a file that has several')
  .option('--crs <crs>', 'what the coordinates are in, whatever the input declares')
  .option('--encoding <name>', 'the encoding of text, such as windows-1250')
  .option('--plan', 'say what would be done, and write nothing')
  .option('--h3', 'aggregate into H3 hexagons, for readH3')
  .option('--workers <count>', 'with --h3: how many processes work (default: one a core, 8 at most)')
  .option('--resolution <n>', 'with --h3: of the cells (default: from the pixel size, or 9)')
  .option('--metrics <list>', 'with --h3: some of cnt,sum,avg,min,max,stddev')
  .option('--value <column>', 'with --h3: the column that the metrics are of')
  .option('--band <n>', 'with --h3: the band of a raster, counting from 0')
  .option('--overviews <list>', 'with --h3: resolutions such as 7,5,3, or none (default: all coarser)')
  .option('--file-resolution <n>', 'with --h3: of the parent cell that a file holds')
  .option('--chunk-resolution <n>', 'with --h3: of the parent cells that a row group keeps whole')
  .addHelpText('after', examples('tilefn ingest trips.csv maps/trips'))
  .action(async (paths, flags) => (await import('./ingest.js')).ingest(paths, flags));

const token = program.command('token').description('make, list and revoke share tokens');
const tokenCommand = (name: string, description: string): Command =>
  onFolder(token.command(name)).description(description);

tokenCommand('create', 'make a token for some UDFs, and print it')
  .argument('<udfs...>', 'the names of the UDFs that it opens')
  .option('--expires-in <duration>', 'how long it lasts, such as 30d (default: for ever)')
  .option('--passcode <code>', 'a code that must be sent with it')
  .option('--label <text>', 'a note for the list')
  .option('--json', 'print it with its id and link, as JSON')
  .addHelpText('after', examples('tilefn token create quakes countries --expires-in 30d'))
  .action(async (names, flags) => (await import('./token.js')).createToken(names, flags));

tokenCommand('list', 'list the tokens by id')
  .option('--json', 'print them as JSON')
  .action(async (flags) => (await import('./token.js')).listTokens(flags));

tokenCommand('revoke', 'end a token')
  .argument('<token>', 'the token, or its id')
  .action(async (given, flags) => (await import('./token.js')).revokeToken(given, flags));

program
  .command('init')
  .description('make a folder with a first UDF in it')
  .argument('[dir]', 'the folder (default: the current one)')
  .option('-d, --dir <folder>', 'the same, as a flag')
  .action(async (dir, flags) => (await import('./init.js')).init(dir ?? flags.dir ?? '.'));
