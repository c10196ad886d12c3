import { lazyPackage } from '../../base/lazy.js';
import { type Ellipsoid, plainName } from './definition.js';
// Importing their types makes tsc copy the tables to dist/, without loading them at start-up.
import type codesJson from './tables/codes.json';
import type datumsJson from './tables/datums.json';

type Rows = Record<string, string | undefined>;
type Table<Json> = { [Key in keyof Json]: Json[Key] extends string | string[] ? Json[Key] : Rows };

// The paths start from base/lazy.ts.
const codes = lazyPackage<Table<typeof codesJson>>('../geo/crs/tables/codes.json');
const datums = lazyPackage<Table<typeof datumsJson>>('../geo/crs/tables/datums.json');

/** A Helmert shift and the area that it was made for. */
export interface RegionalShift {
  area: number[];
  shift: number[];
}

export interface Datum {
  code: string;
  name: string;
  ellipsoid: Ellipsoid;
  meridian: number;
  /** The most accurate first. */
  shifts: RegionalShift[];
}

/** A projection as EPSG or a WKT names it, with values in degrees and metres. */
export interface Conversion {
  method: string;
  values: [name: string, value: number][];
}

export interface System {
  datum: Datum;
  unit: number;
  conversion?: Conversion;
  axes?: string;
}

const numbers = (text: string): number[] => text.split(' ').map(Number);
const rowOf = (rows: Rows, code: unknown): string | undefined =>
  Object.hasOwn(rows, String(code)) ? rows[String(code)] : undefined;

export function datumByCode(code: unknown): Datum | undefined {
  const row = rowOf(datums().datums, code);
  if (!row) return undefined;
  const [names, shape, ...regions] = row.split('|');
  const [a, rf, meridian] = numbers(shape);
  const shifts = regions.map(numbers).map((all) => ({ area: all.slice(0, 4), shift: all.slice(4) }));
  return { code: String(code), name: names.split('~')[0], ellipsoid: { a, rf }, meridian, shifts };
}

let codesByName: Map<string, string[]> | undefined;
const datumKey = (name: string): string => plainName(name.replace(/^D_/, ''));

/** The datums that EPSG or Esri call by this name. */
export function datumsByName(name: string): Datum[] {
  if (!codesByName) {
    codesByName = new Map();
    for (const [code, row] of Object.entries(datums().datums)) {
      for (const key of new Set(row!.split('|')[0].split('~').map(datumKey))) {
        codesByName.set(key, [...(codesByName.get(key) ?? []), code]);
      }
    }
  }
  return (codesByName.get(datumKey(name)) ?? []).map((code) => datumByCode(code)!);
}

/** The numbers of an EPSG ellipsoid (a, 1/f), prime meridian (degrees) or unit (metres or degrees). */
export function valuesByCode(kind: 'ellipsoids' | 'meridians' | 'units', code: unknown): number[] {
  const row = rowOf(datums()[kind], code);
  return row ? numbers(row) : [];
}

export function conversionByCode(code: unknown): Conversion | undefined {
  const { conversions, names } = codes();
  const [method, ...pairs] = rowOf(conversions, code)?.split(' ') ?? [];
  if (!method) return undefined;
  const values = pairs.map((pair) => pair.split('=').map(Number));
  return { method: names[Number(method)], values: values.map(([name, value]) => [names[name], value]) };
}

/** The table's key for a code's horizontal part. Esri's codes often go by the name of EPSG, and the reverse. */
export function horizontalCode(code: string): string | undefined {
  const { systems } = codes();
  const key = [code, code.startsWith('ESRI:') ? code.slice(5) : `ESRI:${code}`].find((k) =>
    rowOf(systems, k),
  );
  return key && systems[key]!.startsWith('=') ? horizontalCode(systems[key]!.slice(1)) : key;
}

export function systemByCode(code: unknown): System | undefined {
  const key = horizontalCode(String(code));
  if (!key) return undefined;
  const [datum, unit, ...rest] = codes().systems[key]!.split(' ');
  const axes = rest.find((field) => /^[nsew]{2}$/.test(field));
  return { datum: datumByCode(datum)!, unit: Number(unit), conversion: conversionByCode(rest[0]), axes };
}
