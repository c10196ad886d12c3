import type { Bounds } from '../../geo/bounds.js';
import { freeName } from '../../vector/table.js';
import { narrowInteger } from '../../vector/values.js';
import type { Batch, FeatureLayer } from '../feature-layer.js';
import { cellSql, type Database, quoted } from './database.js';
import { areaFilter, conditionFilter, SPAN } from './filters.js';
import { readGeometry } from './geometry.js';

const BATCH_ROWS = 2048;

interface Column {
  name: string;
  /** With its table, as SQLite takes a bare quoted name that it does not know for text. */
  sql: string;
  type: string;
}

const hasTable = (db: Database, name: string): boolean =>
  db.select(['1'], 'sqlite_master WHERE name = ? COLLATE NOCASE', [name]).length > 0;

export function listLayers(db: Database): string[] {
  if (!hasTable(db, 'gpkg_contents')) {
    throw new Error('It is an SQLite database, but has no gpkg_contents table. Convert it with ogr2ogr.');
  }
  const contents = db.select<[string, string]>(
    ['table_name', 'lower(data_type)'],
    'gpkg_contents ORDER BY rowid',
  );
  const layers = contents.filter(([, kind]) => ['features', 'attributes', 'aspatial'].includes(kind));
  if (layers.length === 0 && contents.length > 0) {
    throw new Error(
      'It holds only raster tiles. Convert it to a GeoTIFF with gdal_translate, for readRaster.',
    );
  }
  // QGIS saves its styles as a table, which should not make a file of one layer ambiguous.
  const names = layers.map(([name]) => String(name));
  return names.length > 1 ? names.filter((name) => name !== 'layer_styles') : names;
}

function declaredCrs(db: Database, id: number): string[] {
  const hasWkt2 = db.select(
    ['1'],
    "pragma_table_info('gpkg_spatial_ref_sys') WHERE name = 'definition_12_063'",
  );
  const [row] = db.select<[string, number, ...string[]]>(
    [
      'upper(organization)',
      'organization_coordsys_id',
      hasWkt2.length ? 'definition_12_063' : 'NULL',
      'definition',
    ],
    'gpkg_spatial_ref_sys WHERE srs_id = ?',
    [id],
  );
  if (!row || id === 0 || id === -1) return [];
  const [authority, code, ...texts] = row;
  const definitions = texts.filter(
    (text) => text && !/^(undefined$|\w+\["Undefined (\w+ )?SRS")/i.test(text),
  );
  return [
    ...(['EPSG', 'ESRI'].includes(authority) && code > 0 ? [`${authority}:${code}`] : []),
    ...definitions,
  ];
}

function toValue(cell: unknown, type: string, decode: (bytes: Buffer) => string): unknown {
  if (typeof cell === 'bigint') return type === 'BOOLEAN' ? cell !== 0n : narrowInteger(cell);
  if (typeof cell === 'string') return new Uint8Array(Buffer.from(cell, 'hex'));
  return Buffer.isBuffer(cell) ? decode(cell) : cell;
}

/** The table's key, geometry and other columns. */
function describe(db: Database, table: string) {
  const [[geometryName, srsId] = []] = hasTable(db, 'gpkg_geometry_columns')
    ? db.select<[string, number]>(
        ['column_name', 'srs_id'],
        'gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE',
        [table],
      )
    : [];
  const all = db
    .select<[string, string, number]>(
      ['name', 'upper(type)', 'pk'],
      'pragma_table_xinfo(?) WHERE hidden <> 1',
      [table],
    )
    .map(([name, type, pk]) => ({ name, type, pk, sql: `t.${quoted(name)}` }));
  if (all.length === 0)
    throw new Error(`It lists the layer ${JSON.stringify(table)}, but has no such table.`);
  const geometry = all.find(({ name }) => name.toLowerCase() === String(geometryName).toLowerCase());
  if (geometryName !== undefined && !geometry) {
    throw new Error(
      `The layer ${JSON.stringify(table)} lacks its geometry column, ${JSON.stringify(geometryName)}.`,
    );
  }
  const features = "gpkg_contents WHERE table_name = ? AND lower(data_type) = 'features'";
  if (geometryName === undefined && db.select(['1'], features, [table]).length > 0) {
    throw new Error(`The layer ${JSON.stringify(table)} is missing from gpkg_geometry_columns.`);
  }
  // A view has no primary key: its first column stands in, if that is an integer.
  const isView =
    db.select(['1'], "sqlite_master WHERE type = 'view' AND name = ? COLLATE NOCASE", [table]).length > 0;
  const keys = isView ? all.slice(0, 1) : all.filter(({ pk }) => pk > 0);
  const key = keys.length === 1 && keys[0].type === 'INTEGER' ? keys[0] : undefined;
  const shapes = geometryName === undefined ? undefined : geometry;
  const names = all.map(({ name }) => name);
  const columns: Column[] = all
    .filter((column) => column !== key && column !== shapes)
    .map((it) => (shapes && it.name === 'geometry' ? { ...it, name: freeName(it.name, names) } : it));
  return { key, geometry: shapes, columns, crs: shapes ? declaredCrs(db, Number(srsId)) : [] };
}

function toBounds(edges: unknown[] = []): Bounds | undefined {
  return edges.length === 4 && edges.every(Number.isFinite) ? (edges as unknown as Bounds) : undefined;
}

export function openLayer(db: Database, table: string): FeatureLayer {
  const { key, geometry, columns, crs } = describe(db, table);
  const tree = `rtree_${table}_${geometry?.name}`;
  const hasIndex = geometry !== undefined && key !== undefined && hasTable(db, tree);
  // Only advisory: editors often leave it as it was.
  const noted = toBounds(
    db.select(['min_x', 'min_y', 'max_x', 'max_y'], 'gpkg_contents WHERE table_name = ?', [table])[0],
  );
  let measured: { extent: Bounds | undefined; largestSpan: number } | undefined;
  const measure = (): NonNullable<typeof measured> => {
    if (measured) return measured;
    const totals = `min(minx), min(miny), max(maxx), max(maxy), max(${SPAN})`;
    const [row] = db.rows(`SELECT ${totals} FROM ${quoted(tree)}`);
    return (measured = { extent: toBounds(row.slice(0, 4)), largestSpan: Number(row[4]) });
  };

  return {
    columns: columns.map(({ name }) => name),
    hasGeometry: geometry !== undefined,
    hasIds: key !== undefined,
    hasIndex,
    declaredCrs: crs,
    extent: (isExact) => (hasIndex && (isExact || !noted) ? measure().extent : noted),
    async *batches(_source, request, search) {
      if (search?.boxes.length === 0) return;
      const wanted = columns.filter(({ name }) => request.columns?.includes(name) ?? true);
      const filters = request.conditions.flatMap((condition) => {
        const column = columns.find(({ name }) => name === condition.column);
        return column ? conditionFilter(condition, column.sql, column.type) : [];
      });
      if (search) {
        filters.unshift(
          areaFilter(search, key!.sql, quoted(tree), search.bend > 0 ? measure().largestSpan : 0),
        );
      }
      const cells = [
        key ? cellSql(key.sql) : 'NULL',
        geometry ? `iif(typeof(${geometry.sql}) = 'text', 0, ${geometry.sql})` : 'NULL',
        ...wanted.map(({ sql }) => cellSql(sql)),
      ];
      const sql = `SELECT ${cells.map((cell, at) => `${cell} AS "#${at}"`).join(', ')} FROM ${quoted(table)} AS t
        WHERE ${filters.map((filter) => filter.sql).join(' AND ') || 1} ${key ? `ORDER BY ${key.sql}` : ''}`;
      const decode = db.decoder(request.encoding);
      const toBatch = (rows: unknown[][]): Batch => {
        const valuesAt = (at: number, type: string): unknown[] =>
          rows.map((row) => toValue(row[at], type, decode));
        const ids = key && valuesAt(0, key.type);
        return {
          length: rows.length,
          columns: new Map(wanted.map(({ name, type }, at) => [name, valuesAt(2 + at, type)])),
          ids,
          geometryAt: (row) => readGeometry(rows[row][1]),
          label: (row) => (ids ? `Feature ${ids[row]}` : 'A feature'),
        };
      };
      const rows: unknown[][] = [];
      for (const row of db.rows(
        sql,
        filters.flatMap(({ values }) => values),
      )) {
        if (rows.push(row) === BATCH_ROWS) yield toBatch(rows.splice(0));
      }
      yield toBatch(rows);
    },
  };
}
