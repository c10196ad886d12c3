import type { DuckDBConnection, DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { messageOf } from '../../base/errors.js';
import { h3, toCell } from '../../geo/h3.js';
import { checkResolution } from '../../h3/resolution.js';

const AREA_UNITS = ['km^2', 'm^2', 'rads^2'];

const toInteger = (cell: string | null): bigint | null => (cell === null ? null : BigInt(`0x${cell}`));

function cellAt(latitude: number, longitude: number, resolution: bigint): string | null {
  const level = checkResolution(Number(resolution));
  if (!Number.isFinite(latitude) || !Number.isFinite(longitude)) return null;
  if (Math.abs(latitude) > 90)
    throw new Error(`${latitude} is no latitude. Latitude comes before longitude.`);
  return h3().latLngToCell(latitude, longitude, level);
}

function parentOf(cell: string, resolution: bigint): string | null {
  const level = checkResolution(Number(resolution));
  return level > h3().getResolution(cell) ? null : h3().cellToParent(cell, level);
}

function areaOf(cell: string, unit: string): number {
  if (AREA_UNITS.includes(unit)) return h3().cellArea(cell, unit.replace('^', ''));
  throw new Error(`the unit must be one of: ${AREA_UNITS.join(', ')}.`);
}

/** Adds functions that are named as in DuckDB's h3 extension, which itself would need a download. */
export function addH3Functions(db: typeof import('@duckdb/node-api'), connection: DuckDBConnection): void {
  const { BIGINT, DOUBLE, INTEGER, UBIGINT, VARCHAR } = db;
  const add = (
    name: string,
    parameterTypes: DuckDBType[],
    returnType: DuckDBType,
    compute: (...values: never[]) => DuckDBValue,
  ): void =>
    connection.registerScalarFunction(
      db.DuckDBScalarFunction.create({
        name,
        parameterTypes,
        returnType,
        mainFunction(info, input, output) {
          try {
            input.getRows().forEach((values, row) => {
              output.setItem(row, values.includes(null) ? null : compute(...(values as never[])));
            });
            output.flush();
          } catch (error) {
            info.setError(`${name}: ${messageOf(error)}`);
          }
        },
      }),
    );

  const place = [DOUBLE, DOUBLE, BIGINT];
  add('h3_latlng_to_cell_string', place, VARCHAR, cellAt);
  add('h3_latlng_to_cell', place, UBIGINT, (y, x, resolution) => toInteger(cellAt(y, x, resolution)));
  for (const id of [VARCHAR, UBIGINT, BIGINT]) {
    const ofCell = (
      name: string,
      others: DuckDBType[],
      returnType: DuckDBType,
      compute: (cell: string, other: never) => DuckDBValue,
    ): void =>
      add(name, [id, ...others], returnType, (value, other) => {
        const cell = toCell(value);
        return cell === undefined ? null : compute(cell, other);
      });
    ofCell('h3_cell_to_parent', [BIGINT], id, (cell, resolution) =>
      id === VARCHAR ? parentOf(cell, resolution) : toInteger(parentOf(cell, resolution)),
    );
    ofCell('h3_cell_area', [VARCHAR], DOUBLE, areaOf);
    ofCell('h3_cell_to_lat', [], DOUBLE, (cell) => h3().cellToLatLng(cell)[0]);
    ofCell('h3_cell_to_lng', [], DOUBLE, (cell) => h3().cellToLatLng(cell)[1]);
    ofCell('h3_get_resolution', [], INTEGER, (cell) => h3().getResolution(cell));
    ofCell('h3_h3_to_string', [], VARCHAR, (cell) => cell);
    ofCell('h3_string_to_h3', [], UBIGINT, toInteger);
  }
}
