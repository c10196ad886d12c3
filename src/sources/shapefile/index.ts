import { posix } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { resolveCrs } from '../../geo/crs/index.js';
import { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import { findSidecar } from '../open.js';
import { decodeText } from '../text.js';
import {
  blamingFile,
  chooseLayer,
  type VectorData,
  type VectorReader,
  type VectorRequest,
} from '../vector-reader.js';
import { unzipEntry, zipEntries, type ZipEntry } from '../zip.js';
import { readDbf } from './dbf.js';
import { readShp } from './shp.js';

const SIDECARS = ['shx', 'dbf', 'prj', 'cpg', 'cst'] as const;
type Parts<T> = { shp: T } & { [extension in (typeof SIDECARS)[number]]?: T };

const textOf = (bytes: Buffer | undefined): string | undefined =>
  (bytes && decodeText(bytes, 'A sidecar').text.replaceAll('\0', '').trim()) || undefined;

function checkPrj(prj: string): string {
  try {
    resolveCrs(prj);
    return prj;
  } catch (error) {
    throw new Error(`Its .prj cannot be used, so give the crs option. ${messageOf(error)}`);
  }
}

function parse({ shp, shx, dbf, prj, cpg, cst }: Parts<Buffer>, request: VectorRequest): VectorData {
  const warnings: string[] = [];
  const shapes = readShp(shp, shx, warnings);
  const table =
    dbf && readDbf(dbf, { option: request.encoding, declared: textOf(cpg) ?? textOf(cst) }, warnings);
  if (!table) warnings.push('It has no .dbf, so its shapes have no attributes.');
  else if (table.records !== shapes.length) {
    throw new Error(
      `It has ${shapes.length} shapes but ${table.records} records in its .dbf, so the files do not belong together.`,
    );
  }
  const declared = request.crs == null ? textOf(prj) : undefined;
  const crs = declared ? checkPrj(declared) : request.crs;
  if (crs == null)
    warnings.push('It has no .prj, so it was read as WGS 84. If it is not, give the crs option.');
  const geometries = table ? table.kept.map((record) => shapes[record]) : shapes;
  const frame = GeoFrame.fromColumns({
    length: geometries.length,
    columns: table?.columns ?? [],
    geometries,
    crs,
  });
  return { frame, bounds: frame.bounds, warnings: [...warnings, ...frame.warnings] };
}

function load<T extends { size: number }>(
  source: ByteSource,
  key: { version: string; layer: string },
  parts: Parts<T>,
  bytesOf: (part: T) => Promise<Buffer>,
  request: VectorRequest,
): Promise<VectorData> {
  const present = Object.entries(parts).filter(([, part]) => part);
  const parseAll = async (): Promise<VectorData> => {
    const read = await Promise.all(
      present.map(async ([extension, part]) => [extension, await bytesOf(part)]),
    );
    return parse(Object.fromEntries(read) as Parts<Buffer>, request);
  };
  return parsedFiles.get(
    { location: source.location, version: key.version },
    `shapefile ${JSON.stringify([key.layer, request.crs, request.encoding])}`,
    () => blamingFile(source, 'a shapefile', parseAll),
    () => 2 * present.reduce((sum, [, part]) => sum + part.size, 0),
  );
}

const stemOf = (name: string): string => name.slice(0, name.length - posix.extname(name).length);

async function findPart(shp: ByteSource, extension: string): Promise<ByteSource | undefined> {
  const cases = [extension, extension.toUpperCase()].map((it) => `${stemOf(shp.name)}.${it}`);
  const [likely, other] = shp.name.endsWith('.SHP') ? cases.reverse() : cases;
  return (await findSidecar(shp, likely)) ?? findSidecar(shp, other);
}

export const shapefileReader: VectorReader = {
  async read(source, request) {
    if (/\.shx$/i.test(source.name)) {
      throw new Error(`${source.name} is the index of a shapefile. Give the .shp beside it.`);
    }
    const name = posix.basename(stemOf(source.name).replaceAll('\\', '/'));
    const layer = chooseLayer(source.name, [name], request.layer);
    // Looked for on every call, so that every result depends on them, those that are missing too.
    const sidecars = await Promise.all(SIDECARS.map((extension) => findPart(source, extension)));
    const parts = {
      shp: source,
      ...Object.fromEntries(SIDECARS.map((extension, at) => [extension, sidecars[at]])),
    };
    const version = JSON.stringify([source, ...sidecars].map((part) => [part?.location, part?.version]));
    return load<ByteSource>(source, { version, layer }, parts, (part) => part.read(0, part.size), request);
  },
};

function groupLayers(entries: ZipEntry[]): Map<string, Parts<ZipEntry>> {
  // macOS adds a file of its own metadata for each real one.
  const files = entries.filter(({ path }) => !/(^|\/)(__MACOSX\/|\._)/.test(path));
  const byPath = new Map(files.map((entry) => [entry.path.toLowerCase(), entry]));
  const shps = files.filter(({ path }) => /\.shp$/i.test(path));
  if (shps.length === 0) {
    const held = files.slice(0, 5).map(({ path }) => JSON.stringify(path));
    throw new Error(`The zip has no .shp${held.length > 0 ? `. Unzip it to read ${held.join(', ')}` : ''}.`);
  }
  const stems = shps.map(({ path }) => path.slice(0, -4));
  const names = stems.map((stem) => posix.basename(stem));
  return new Map(
    shps.map((shp, at) => {
      const sidecars = SIDECARS.map((end) => [end, byPath.get(`${stems[at].toLowerCase()}.${end}`)]);
      const isShared = names.indexOf(names[at]) !== names.lastIndexOf(names[at]);
      return [isShared ? stems[at] : names[at], { shp, ...Object.fromEntries(sidecars) }];
    }),
  );
}

function zippedLayers(source: ByteSource): Promise<Map<string, Parts<ZipEntry>>> {
  const list = () => blamingFile(source, 'a shapefile', async () => groupLayers(await zipEntries(source)));
  return parsedFiles.get(source, 'zip layers', list, (layers) => 1024 * layers.size);
}

export const zippedShapefileReader: VectorReader = {
  layers: async (source) => [...(await zippedLayers(source)).keys()],
  async read(source, request) {
    const layers = await zippedLayers(source);
    const layer = chooseLayer(source.name, [...layers.keys()], request.layer);
    const key = { version: source.version, layer };
    return load(source, key, layers.get(layer)!, (entry) => unzipEntry(source, entry), request);
  },
};
