import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { BadRequest, TilefnError } from '../../base/errors.js';
import { VERSION } from '../../base/package.js';
import { type Entry, restsOnStandIn, STAND_IN } from '../../cache/entry.js';
import { callKey } from '../../cache/key.js';
import type { Engine } from '../../engine/engine.js';
import type { Tile } from '../../geo/tile.js';
import { unfitFormat } from '../../udf/format-choice.js';
import { convertParams } from '../../udf/params.js';
import { planTiles, probed, type TileOrder, type TilePlan } from '../tile-plan.js';
import { type JobControl, tileName, walkTiles } from '../tile-walk.js';
import { isBlank } from './blank.js';
import { writeFolder } from './folder.js';
import { noteLayers } from './layers.js';
import { writeMbtiles } from './mbtiles.js';
import type { Output } from './output.js';
import { writePmtiles } from './pmtiles.js';
import { type Checkpoint, Staging } from './staging.js';
import { tilesetOf } from './tileset.js';

interface ExportOptions {
  output: Output;
  /** Takes tiles that rest on an `onError` stand-in as they are served, and counts them. */
  allowStandIns?: boolean;
}

type ExportPlan = TilePlan & ExportOptions;

interface ExportResult {
  tiles: number;
  empty: number;
  /** How many tiles an earlier run had done. */
  resumed: number;
  standIns: number;
  bytes: number;
}

const WRITERS = { pmtiles: writePmtiles, mbtiles: writeMbtiles, folder: writeFolder };
const TILE_FORMATS = ['mvt', 'png', 'jpg', 'webp'];
const SAVE_EVERY_MS = 1000;

export async function planExport(
  engine: Engine,
  order: TileOrder,
  options: ExportOptions,
): Promise<ExportPlan> {
  const plan = await planTiles(engine, order);
  if (typeof plan.formats === 'string' && !TILE_FORMATS.includes(plan.formats)) {
    throw new BadRequest(`An export holds ${TILE_FORMATS.join(', ')} tiles, not ${plan.formats}.`, {
      param: 'format',
    });
  }
  return { ...plan, ...options };
}

function keyOf({ udf, params, scale, ranges, formats, allowStandIns = false }: ExportPlan): string {
  // planTiles has checked the depth.
  const call = callKey(udf, { scale }, convertParams(udf.manifest.params, params, Infinity));
  return JSON.stringify([VERSION, call, ranges, formats, allowStandIns]);
}

const changed = (what: string): Error =>
  new TilefnError('udf-failed', `${what} changed during the export. Run it again, and it starts afresh.`);

/** Tiles from before and after an edit must not end up side by side. */
function noteSources(known: Record<string, string>, used: Record<string, string>): void {
  for (const [name, version] of Object.entries(used)) {
    if (version === STAND_IN) continue;
    if (Object.hasOwn(known, name) && known[name] !== version) throw changed(`"${name}"`);
    known[name] = version;
  }
}

async function stageTiles(
  engine: Engine,
  plan: ExportPlan,
  staging: Staging,
  state: Checkpoint,
  control: JobControl,
) {
  const { udf } = plan;
  async function take(tile: Tile, entry: Entry): Promise<void> {
    if (restsOnStandIn(entry)) {
      if (!plan.allowStandIns) {
        const advice = 'Fix the UDF, or accept such tiles with --allow-stand-ins (allowStandIns in a job).';
        throw new TilefnError(
          'udf-failed',
          `Tile ${tileName(tile)}: a UDF failed, and onError stood in for it. ${advice}`,
        );
      }
      state.standIns++;
    }
    if ((await engine.registry.get(udf.name)).hash !== udf.hash) throw changed(`"${udf.name}"`);
    noteSources(state.files, entry.files);
    noteSources(state.udfs, entry.udfs);
    if (await isBlank(entry)) return;
    if (!TILE_FORMATS.includes(entry.format) || entry.format !== (state.format ??= entry.format)) {
      throw unfitFormat(state.format ?? 'mvt', entry.kind, true);
    }
    if (entry.format === 'mvt') noteLayers(state.layers, entry.body);
    staging.add(tile, entry);
  }
  let savedAt = performance.now();
  try {
    await walkTiles(engine, plan, {
      ...control,
      from: state.reached,
      // Past the cache, or a large export would push everything else out of it.
      maxAge: 0,
      onTile: (tile, { entry }) => take(tile, entry),
      onReached(index) {
        state.reached = index;
        if (performance.now() - savedAt < SAVE_EVERY_MS) return;
        staging.save(state);
        savedAt = performance.now();
      },
    });
  } finally {
    staging.save(state);
  }
}

/** Gathers the tiles beside the output, which is replaced only once all of them are there. */
export async function exportTiles(
  engine: Engine,
  wanted: ExportPlan,
  control: JobControl,
): Promise<ExportResult> {
  const plan = { ...wanted, ...(await probed(engine, wanted, control.signal)) };
  const { path, kind } = plan.output;
  mkdirSync(dirname(path), { recursive: true });
  const staging = Staging.open(`${path}.tilefn-partial`);
  try {
    const key = keyOf(plan);
    let state = staging.lastCheckpoint();
    if (state?.key !== key || !(await engine.isCurrentOnceLoaded(state))) {
      staging.clear();
      state = { key, reached: 0, standIns: 0, files: {}, udfs: {}, layers: [] };
    }
    const resumed = state.reached;
    try {
      await stageTiles(engine, plan, staging, state, control);
    } finally {
      if (state.reached === 0) staging.discard();
    }
    const tiles = staging.count();
    if (tiles === 0) {
      staging.discard();
      throw new BadRequest(
        'Every tile is empty, so nothing was written. Check the bounds, zooms and params.',
      );
    }
    const bytes = await WRITERS[kind](staging, tilesetOf(plan, state, staging.zooms()), path, control.signal);
    staging.discard();
    return { tiles, empty: plan.total - tiles, resumed, standIns: state.standIns, bytes };
  } finally {
    staging.close();
  }
}
