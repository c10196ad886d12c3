import { RADIANS } from '../angles.js';
import { shiftValue, withBoundShift } from './bound.js';
import {
  axesOf,
  codeKey,
  type Definition,
  degreesIn,
  type Described,
  ellipsoidOfAxes,
  unsupported,
} from './definition.js';
import { projectionOf } from './methods.js';
import type { Conversion } from './tables.js';

type Unit = string | { type?: string; conversion_factor?: number };
type Measure = number | { value: number; unit?: Unit };

interface Identified {
  name?: string;
  id?: { authority: string; code: string | number };
  ids?: Identified['id'][];
}

interface Operation {
  method?: Identified;
  parameters?: { name: string; value: number; unit?: Unit }[];
}

interface Datum extends Identified {
  ellipsoid?: Partial<
    Record<'radius' | 'semi_major_axis' | 'semi_minor_axis' | 'inverse_flattening', Measure>
  >;
  prime_meridian?: { longitude?: Measure };
}

export interface ProjJson extends Identified {
  type?: string;
  components?: ProjJson[];
  source_crs?: ProjJson;
  target_crs?: ProjJson;
  base_crs?: ProjJson;
  transformation?: Operation;
  conversion?: Operation;
  datum?: Datum;
  datum_ensemble?: Datum;
  coordinate_system?: { subtype?: string; axis?: { direction: string; unit?: Unit }[] };
}

export function readProjJson(crs: ProjJson): Described {
  if (crs.components?.[0]) return readProjJson(crs.components[0]);
  if (!crs.source_crs) return { code: codeOf(crs), define: () => define(crs) };
  const inner = readProjJson(crs.source_crs);
  const transformation = conversionOf(crs.transformation, ({ name, value, unit }) =>
    shiftValue(
      name,
      value,
      typeof unit === 'object' ? unit.conversion_factor : unit === 'degree' ? RADIANS : undefined,
    ),
  );
  return {
    code: inner.code,
    define: () => withBoundShift(inner.define(), crs.target_crs?.name ?? '', transformation),
  };
}

function codeOf({ id, ids }: Identified): string | undefined {
  const { authority, code } = id ?? ids?.[0] ?? {};
  return authority === 'OGC' && code === 'CRS84' ? '4326' : codeKey(authority, code);
}

/** Degrees or metres in a unit. */
function sizeOf(unit: Unit = 'unity'): number {
  if (typeof unit === 'string') return ['degree', 'metre', 'unity'].includes(unit) ? 1 : NaN;
  const factor = unit.conversion_factor ?? NaN;
  return unit.type === 'AngularUnit' ? degreesIn(factor) : factor;
}

function valueOf(measure: Measure = NaN): number {
  return typeof measure === 'object' ? measure.value * sizeOf(measure.unit) : measure;
}

function conversionOf(
  operation: Operation | undefined,
  convert: (parameter: Required<Operation>['parameters'][0]) => number,
): Conversion {
  const values: Conversion['values'] = (operation?.parameters ?? []).map((p) => [p.name, convert(p)]);
  return { method: operation?.method?.name ?? '', values };
}

function define(crs: ProjJson): Definition {
  const base = crs.base_crs ?? crs;
  const datum = base.datum ?? base.datum_ensemble;
  const { subtype, axis = [] } = crs.coordinate_system ?? {};
  const isProjected = crs.type === 'ProjectedCRS';
  if (crs.type?.endsWith('CRS') && !isProjected && (crs.base_crs || subtype !== 'ellipsoidal')) {
    unsupported(`The ${crs.type} "${crs.name}", which is no plain geographic or projected CRS,`);
  }
  if (!datum?.ellipsoid) {
    throw new Error(
      'The CRS is not PROJJSON with a datum and an ellipsoid. Complete it, or give an EPSG code.',
    );
  }
  const { radius, semi_major_axis = radius, semi_minor_axis = radius, inverse_flattening } = datum.ellipsoid;
  const a = valueOf(semi_major_axis);
  const axes = axesOf(axis.map(({ direction }) => direction));
  return {
    ellipsoid:
      inverse_flattening === undefined
        ? ellipsoidOfAxes(a, valueOf(semi_minor_axis))
        : { a, rf: valueOf(inverse_flattening) },
    meridian: valueOf(datum.prime_meridian?.longitude ?? 0),
    datumName: datum.name,
    datumCode: codeOf(datum),
    unit: sizeOf(axis[0]?.unit),
    axes,
    ...(isProjected && projectionOf(conversionOf(crs.conversion, valueOf), axes)),
  };
}
