import type { CrsInput } from '../../geo/crs/index.js';
import { GEOMETRY_TYPES } from '../../vector/geometry/column.js';
import { isRecord } from '../../vector/values.js';
import { coordinateColumns, GEOMETRY_NAMES, nameAmong } from '../../vector/input/columns.js';
import { leavesOf } from './column.js';
import type { Footer } from './footer.js';

type Path = readonly string[];

/** Where a file has its geometry. */
export interface Layout {
  /** The column that the file declares to be its geometry. */
  geometry?: { name: string; nativeType: string | undefined; edges: string };
  /** Without one, the columns in which a frame may find a place by their names. */
  placeColumns: string[];
  crs: CrsInput | undefined;
  /** The leaves whose statistics give west, south, east and north. */
  boxPaths?: Path[];
  /** The column that only holds each row's box. */
  covering?: string;
  /** Of the whole file, in its CRS. */
  bbox?: number[];
  warnings: string[];
}

interface GeoColumn {
  encoding?: string;
  crs?: CrsInput | null;
  edges?: string;
  algorithm?: string;
  bbox?: number[];
  covering?: { bbox?: Record<string, Path> };
}

const NO_CRS =
  'It declares its CRS as unknown, so it is taken as longitude and latitude. Set the crs option.';

function primaryColumn({ keyValues, columns }: Footer): [string, GeoColumn] | undefined {
  const text = keyValues.get('geo');
  if (text === undefined) {
    const typed = [...columns].filter(([, it]) =>
      /^GEO(METRY|GRAPHY)$/.test(it.element.logical_type?.type ?? ''),
    );
    const [name] = typed.find(([it]) => it === 'geometry') ?? typed[0] ?? [];
    return name === undefined ? undefined : [name, {}];
  }
  let geo;
  try {
    geo = JSON.parse(text);
  } catch {
    throw new Error('Its "geo" metadata is not valid JSON');
  }
  if (!isRecord(geo?.columns)) throw new Error('Its "geo" metadata lists no columns');
  // Tools that drop a column often leave the metadata as it was.
  const name = [geo.primary_column, ...Object.keys(geo.columns)].find((it) => columns.has(it));
  return name === undefined ? undefined : [name, geo.columns[name] ?? {}];
}

/** Reads the `crs` of Parquet's own types. Null stands for an unknown one. */
function typeCrs(text: string, { keyValues }: Footer): CrsInput | null {
  const [, scheme, rest] = /^(srid|projjson):(.*)$/is.exec(text) ?? [];
  if (scheme?.toLowerCase() === 'srid') return Number(rest) === 0 ? null : `EPSG:${rest}`;
  const definition = scheme ? keyValues.get(rest) : text;
  if (definition === undefined) {
    throw new Error(`Its CRS is "${text}", but its metadata has no such key. Set the crs option`);
  }
  return /^\s*["{]/.test(definition) ? JSON.parse(definition) : definition;
}

function declaredLayout(footer: Footer, name: string, geo: GeoColumn, given: CrsInput | undefined): Layout {
  const column = footer.columns.get(name)!;
  const logical = column.element.logical_type;
  const typed = logical?.type === 'GEOMETRY' || logical?.type === 'GEOGRAPHY' ? logical : undefined;
  const encoding = String(geo.encoding ?? 'WKB').toLowerCase();
  const nativeType = GEOMETRY_TYPES.slice(1, 7).find((type) => type!.toLowerCase() === encoding);
  if (!nativeType && encoding !== 'wkb' && encoding !== 'wkt') {
    throw new Error(
      `Column "${name}" has the encoding "${geo.encoding}", which is not read. Convert it to WKB`,
    );
  }
  const crs = given ?? geo.crs ?? (typed?.crs ? typeCrs(typed.crs, footer) : geo.crs);
  const edges = typed?.type === 'GEOGRAPHY' ? (typed.algorithm ?? 'spherical') : (geo.algorithm ?? geo.edges);

  const box = geo.covering?.bbox;
  const covering = box && [box.xmin, box.ymin, box.xmax, box.ymax];
  const axis = (letter: string) =>
    leavesOf(column)
      .find((way) => way.at(-1)!.element.name === letter)
      ?.at(-1)!.path;
  const paths = covering ?? ['x', 'y', 'x', 'y'].map(axis);
  return {
    geometry: { name, nativeType, edges: String(edges ?? 'planar').toLowerCase() },
    placeColumns: [],
    crs: crs ?? undefined,
    boxPaths: paths.every(Array.isArray) ? (paths as Path[]) : undefined,
    covering: covering?.[0]?.length === 2 ? covering[0][0] : undefined,
    bbox: geo.bbox,
    warnings: crs === null ? [NO_CRS] : [],
  };
}

function plainLayout({ columns }: Footer, crs: CrsInput | undefined): Layout {
  const names = [...columns.keys()];
  const shape = nameAmong(names, GEOMETRY_NAMES);
  const pair = coordinateColumns(names, crs);
  return {
    placeColumns: [shape, ...(pair ?? [nameAmong(names, ['hex'])])].filter((name) => name !== undefined),
    crs,
    boxPaths: pair && shape === undefined ? [...pair, ...pair].map((name) => [name]) : undefined,
    warnings: [],
  };
}

/** `crs` overrules what the file declares. */
export function layoutOf(footer: Footer, crs: CrsInput | undefined): Layout {
  const primary = primaryColumn(footer);
  return primary ? declaredLayout(footer, ...primary, crs) : plainLayout(footer, crs);
}
