import type * as Duck from '@duckdb/node-api';
import type { CrsInput } from '../../geo/crs/index.js';
import { GeoFrame } from '../../vector/frame.js';
import { loadGeometries } from '../../vector/geometry/load.js';
import { freeName } from '../../vector/table.js';
import { narrowInteger } from '../../vector/values.js';
import { duckdb } from './connection.js';

export function crsOf({ crs }: Duck.DuckDBGeometryType): CrsInput | undefined {
  if (!crs) return undefined;
  return crs.startsWith('{') ? JSON.parse(crs) : crs.replace(/^srid:/i, 'EPSG:');
}

/** The driver rounds towards 1970, which would move an earlier time up, maybe into the next day. */
function floorToMillisecond(date: Date, value: object): Date {
  const { micros = 0n, nanos = 0n } = value as { micros?: bigint; nanos?: bigint };
  return micros % 1000n < 0n || nanos % 1_000_000n < 0n ? new Date(+date - 1) : date;
}

/** The JavaScript value for one of DuckDB's. */
export function plainValue(value: Duck.DuckDBValue, type: Duck.DuckDBType): unknown {
  if (typeof value === 'bigint') return narrowInteger(value);
  if (typeof value !== 'object' || value === null) return value;
  const db = duckdb();
  const Id = db.DuckDBTypeId;
  switch (type.typeId) {
    case Id.DECIMAL:
      return type.scale === 0
        ? narrowInteger((value as Duck.DuckDBDecimalValue).value)
        : Number(String(value));
    case Id.DATE:
    case Id.TIMESTAMP:
    case Id.TIMESTAMP_S:
    case Id.TIMESTAMP_MS:
    case Id.TIMESTAMP_NS:
    case Id.TIMESTAMP_TZ: {
      if (!(value as Duck.DuckDBDateValue).isFinite) return null;
      try {
        const date = db.JSDuckDBValueConverter(value, type, db.JSDuckDBValueConverter) as Date;
        return floorToMillisecond(date, value);
      } catch {
        // It lies beyond the year 275,760, where a Date ends.
        return String(value);
      }
    }
    case Id.BLOB:
      return new Uint8Array((value as Duck.DuckDBBlobValue).bytes);
    case Id.GEOMETRY:
      return loadGeometries([(value as Duck.DuckDBGeometryValue).bytes], crsOf(type)).geometryAt(0);
    case Id.LIST:
    case Id.ARRAY:
      return (value as Duck.DuckDBListValue).items.map((item) => plainValue(item, type.valueType));
    case Id.STRUCT: {
      const { entries } = value as Duck.DuckDBStructValue;
      // The driver keeps members by name, so it would keep only the last of these.
      if (new Set(type.entryNames).size < type.entryNames.length) {
        throw new Error(
          "A struct in the result has members with no name. Write {'a': 1, 'b': 2}, not (1, 2).",
        );
      }
      return Object.fromEntries(
        type.entryNames.map((name, at) => [name, plainValue(entries[name], type.entryTypes[at])]),
      );
    }
    case Id.MAP:
      return Object.fromEntries(
        (value as Duck.DuckDBMapValue).entries.map((it) => [
          String(it.key),
          plainValue(it.value, type.valueType),
        ]),
      );
    case Id.UNION: {
      const member = value as Duck.DuckDBUnionValue;
      return plainValue(member.value, type.memberTypeForTag(member.tag));
    }
    case Id.VARIANT: {
      const held = value as Duck.DuckDBVariantValue;
      return plainValue(held.value, held.type ?? db.VARCHAR);
    }
    default:
      return String(value);
  }
}

/** Reads a whole result. Its geometry is the column `geometry`, else the first of type GEOMETRY. */
export async function frameFrom(result: Duck.DuckDBResult, signal: AbortSignal): Promise<GeoFrame> {
  const types = result.columnTypes();
  const names: string[] = [];
  for (const name of result.columnNames()) names.push(freeName(name, names));
  const { GEOMETRY } = duckdb().DuckDBTypeId;
  const named = names.findIndex((name) => name.toLowerCase() === 'geometry');
  const candidate = named >= 0 ? named : types.findIndex(({ typeId }) => typeId === GEOMETRY);
  const shapesAt = types[candidate]?.typeId === GEOMETRY ? candidate : -1;

  const columns = names.map((): unknown[] => []);
  let length = 0;
  for (let chunk; (chunk = await result.fetchChunk())?.rowCount; length += chunk.rowCount) {
    signal.throwIfAborted();
    for (const [at, values] of columns.entries()) {
      for (const value of chunk.getColumnValues(at)) {
        if (at !== shapesAt) values.push(plainValue(value, types[at]));
        else values.push(value && new Uint8Array((value as Duck.DuckDBGeometryValue).bytes));
      }
    }
  }
  return GeoFrame.fromColumns({
    length,
    columns: names.map((name, at) => [name, columns[at]] as const).filter((_, at) => at !== shapesAt),
    geometries: columns[shapesAt],
    crs: shapesAt < 0 ? undefined : crsOf(types[shapesAt] as Duck.DuckDBGeometryType),
  });
}
