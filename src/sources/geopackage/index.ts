import { messageOf } from '../../base/errors.js';
import type { ByteSource } from '../byte-source.js';
import { type FeatureLayer, readLayer } from '../feature-layer.js';
import { parsedFiles } from '../memory.js';
import { blamingFile, chooseLayer, type VectorReader } from '../vector-reader.js';
import { checkUnchanged, type Database, openDatabase, versionOf } from './database.js';
import { listLayers, openLayer } from './layer.js';

/** What SQLite's page cache may take. */
const CONNECTION_BYTES = 4 * 2 ** 20;

interface GeoPackage {
  db: Database;
  version: string;
  names: string[];
  opened: Map<string, FeatureLayer>;
}

function withGeoPackage<T>(source: ByteSource, use: (file: GeoPackage) => Promise<T>): Promise<T> {
  return blamingFile(source, 'GeoPackage', async () => {
    const version = versionOf(source);
    const open = async (): Promise<GeoPackage> => {
      const db = await openDatabase(source);
      return { db, version, names: listLayers(db), opened: new Map() };
    };
    try {
      const { location } = source;
      return await use(
        await parsedFiles.get({ location, version }, 'geopackage', open, () => CONNECTION_BYTES),
      );
    } catch (error) {
      if (!/malformed|not a database/.test(messageOf(error))) throw error;
      throw new Error(`It is damaged: ${messageOf(error)}.`, { cause: error });
    } finally {
      checkUnchanged(source);
    }
  });
}

export const geoPackageReader: VectorReader = {
  layers: (source) => withGeoPackage(source, async ({ names }) => [...names]),
  openLayer: (source, layer) =>
    withGeoPackage(source, async ({ db, names }) => openLayer(db, chooseLayer(source.name, names, layer))),
  read: (source, request) =>
    withGeoPackage(source, ({ db, version, names, opened }) => {
      const name = chooseLayer(source.name, names, request.layer);
      if (!opened.has(name)) opened.set(name, openLayer(db, name));
      return readLayer(source, opened.get(name)!, { ...request, layer: name }, version);
    }),
};
