import { tileArea } from '../../geo/area.js';
import { tileInRange, tileMetres, type TileRange } from '../../geo/tile.js';
import { WEB_MERCATOR } from '../../raster/grid.js';
import { placeRaster } from '../../raster/place.js';
import { Raster } from '../../raster/raster.js';
import { maskOfBlack } from '../../raster/rgba.js';
import { sampleTypeOf } from '../../raster/samples.js';
import { currentScope } from '../../sources/scope.js';
import { GeoFrame } from '../../vector/frame.js';
import { Layers } from '../../vector/layers.js';
import { jsonText } from '../../vector/values.js';
import { hasNoRows, layersOf, toResult } from '../result.js';

/** A feature comes whole in each tile that it touches, and is kept once. Twins within one tile both stay. */
function withoutRepeats(frames: GeoFrame[]): GeoFrame {
  const kept = new Map<string, number>();
  const firstSeen = (frame: GeoFrame): GeoFrame => {
    if (!frame.hasGeometry) return frame;
    const here = new Map<string, number>();
    const isNew = frame.toGeoJSON().features.map(({ id, properties, geometry }) => {
      const key = jsonText([id, Object.entries(properties!).sort(([a], [b]) => (a < b ? -1 : 1)), geometry]);
      const count = (here.get(key) ?? 0) + 1;
      here.set(key, count);
      return count > (kept.get(key) ?? 0) && kept.set(key, count);
    });
    return frame.filter((_row, at) => isNew[at]);
  };
  return GeoFrame.concat(frames.map(firstSeen));
}

function stitch(rasters: (Raster | undefined)[], range: TileRange): Raster {
  const placed = rasters.map((raster, at) => raster && placeRaster(raster, tileArea(tileInRange(range, at))));
  const first = placed.find((raster) => raster !== undefined)!;
  const [bands, size] = first.shape;
  const [width, height] = [range.columns * size, range.rows * size];
  if (width * height > currentScope().maxRasterPixels) {
    throw new Error(
      `The joined raster would be ${width} by ${height}, above limits.rasterPixels. Use a lower zoom.`,
    );
  }
  const data = new (sampleTypeOf(first.data).array)(bands * width * height);
  const mask = new Uint8Array(width * height);
  placed.forEach((raster, at) => {
    if (!raster) return;
    if (raster.shape[0] !== bands || raster.data.constructor !== first.data.constructor) {
      throw new Error('The tiles differ in their bands or type, so they cannot be joined.');
    }
    const shown = raster.mask ?? maskOfBlack(raster) ?? new Uint8Array(size * size).fill(255);
    const corner = Math.floor(at / range.columns) * size * width + (at % range.columns) * size;
    for (let y = 0; y < size; y++) {
      mask.set(shown.subarray(y * size, (y + 1) * size), corner + y * width);
      for (let band = 0; band < bands; band++) {
        const from = (band * size + y) * size;
        data.set(raster.data.subarray(from, from + size), band * width * height + corner + y * width);
      }
    }
  });
  const [west, south, east, north] = tileMetres(tileInRange(range, 0));
  const bounds = [
    west,
    north - range.rows * (north - south),
    west + range.columns * (east - west),
    north,
  ] as const;
  return new Raster({
    data,
    shape: [bands, height, width],
    mask,
    bounds,
    crs: WEB_MERCATOR,
    palette: first.palette,
  });
}

/** The values of a range of tiles as one: a frame, layers, a raster, or else an array with one for each tile. */
export async function joinTiles(values: unknown[], range: TileRange): Promise<unknown> {
  const results = await Promise.all(values.map((value) => toResult(value)));
  const filled = results.filter((result) => result.kind !== 'empty' && !hasNoRows(result));
  if (filled.length > 0 && filled.every(({ kind }) => kind === 'raster')) {
    return stitch(
      results.map((result) => (result.kind === 'raster' ? result.raster : undefined)),
      range,
    );
  }
  if (!filled.every((result) => 'rows' in result)) return values;
  const all = results.flatMap((result) => ('rows' in result ? [result.rows] : []));
  if (!all.some((rows) => rows instanceof Layers)) return withoutRepeats(all as GeoFrame[]);
  const names = new Set(
    all.flatMap((rows) => (rows instanceof Layers || rows.length > 0 ? [...layersOf(rows).keys()] : [])),
  );
  const framesOf = (name: string): GeoFrame[] => all.flatMap((rows) => layersOf(rows).get(name) ?? []);
  return new Layers(new Map([...names].map((name) => [name, withoutRepeats(framesOf(name))])));
}
