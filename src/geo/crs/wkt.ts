import { shiftValue, withBoundShift } from './bound.js';
import { axesOf, codeKey, type Definition, degreesIn, type Described, unsupported } from './definition.js';
import { projectionOf, quantityOf } from './methods.js';
import { readProjString } from './proj-string.js';
import type { Conversion } from './tables.js';
import { childOf, childrenOf, parseWktTree, type WktNode } from './wkt-tree.js';

const GEOGRAPHIC = /^(GEOGCS|(BASE)?GEO[GD]CRS|GEOGRAPHICCRS|GEODETICCRS)$/;
const PROJECTED = /^(PROJCS|PROJCRS|PROJECTEDCRS)$/;
const PSEUDO_MERCATOR = /pseudo.mercator|web.mercator|google|popular.visuali/i;
const PARIS_IN_GRADS = 2.5969213;

/** Reads WKT 1, in the dialects of OGC, GDAL and Esri, and WKT 2. */
export function readWkt(text: string): Described {
  return describe(parseWktTree(text));
}

function describe(node: WktNode): Described {
  if (/^(COMPD_CS|COMPOUNDCRS|COORDINATEMETADATA)$/.test(node.keyword) && node.children[0]) {
    return describe(node.children[0]);
  }
  const source = childOf(node, /^SOURCECRS$/)?.children[0];
  if (node.keyword !== 'BOUNDCRS' || !source) return { code: codeOf(node), define: () => define(node) };
  const target = childOf(node, /^TARGETCRS$/)?.children[0]?.values[0] ?? '';
  const transformation = conversionOf(childOf(node, /^ABRIDGEDTRANSFORMATION$/), shiftValue);
  const inner = describe(source);
  return { code: inner.code, define: () => withBoundShift(inner.define(), target, transformation) };
}

function codeOf(node: WktNode | undefined): string | undefined {
  const [authority, code] = childOf(node, /^(AUTHORITY|ID)$/)?.values ?? [];
  return codeKey(authority, code);
}

/** Metres or radians in the unit of a node, or of its first axis. */
function factorOf(node: WktNode | undefined): number | undefined {
  const unit = childOf(node, /UNIT$/) ?? childOf(childOf(node, /^AXIS$/), /UNIT$/);
  return unit && Number(unit.values[1]);
}

function conversionOf(node: WktNode | undefined, convert: typeof shiftValue): Conversion {
  return {
    method: childOf(node, /^(PROJECTION|METHOD)$/)?.values[0] ?? '',
    values: childrenOf(node, /^PARAMETER$/).map((parameter) => {
      const [name = '', value] = parameter.values;
      return [name, convert(name, Number(value), factorOf(parameter))];
    }),
  };
}

function define(node: WktNode): Definition {
  const axes = axesOf(childrenOf(node, /^AXIS$/).map((axis) => axis.values[1] ?? ''));
  if (!PROJECTED.test(node.keyword)) {
    const isGeocentric = /cartesian|spherical/i.test(childOf(node, /^CS$/)?.values[0] ?? '');
    if (!GEOGRAPHIC.test(node.keyword) || isGeocentric || childOf(node, /^DERIVINGCONVERSION$/)) {
      unsupported(
        `${node.keyword}["${node.values[0] ?? ''}"], which is no plain geographic or projected CRS,`,
      );
    }
    return { ...geographic(node), axes };
  }
  const baseNode = childOf(node, GEOGRAPHIC);
  const base = geographic(baseNode);
  // GDAL puts here what WKT 1 cannot say.
  const extension = childrenOf(node, /^EXTENSION$/).find(({ values }) => values[0] === 'PROJ4')?.values[1];
  if (extension) {
    const extended = readProjString(extension);
    return { ...extended, datumName: extension.includes('@null') ? undefined : base.datumName };
  }
  const unit = factorOf(node) ?? 1;
  const conversion = conversionOf(childOf(node, /^CONVERSION$/) ?? node, (name, value, factor) => {
    const quantity = quantityOf(name);
    if (quantity === 'angle') return value * (factor ? degreesIn(factor) : base.unit);
    return value * (factor ?? (quantity === 'length' ? unit : 1));
  });
  if (/^mercator(.1sp)?$/i.test(conversion.method) && PSEUDO_MERCATOR.test(node.values[0] ?? '')) {
    conversion.method = 'Popular Visualisation Pseudo Mercator';
  }
  const isEsri =
    node.keyword === 'PROJCS' &&
    (base.datumName!.startsWith('D_') || baseNode!.values[0]?.startsWith('GCS_'));
  return { ...base, unit, ...projectionOf(conversion, axes, isEsri) };
}

function geographic(node: WktNode | undefined): Definition {
  const datum = childOf(node, /^(DATUM|GEODETICDATUM|TRF|ENSEMBLE)$/);
  const ellipsoid = childOf(datum, /^(SPHEROID|ELLIPSOID)$/);
  if (!node || !datum || !ellipsoid) {
    throw new Error('The WKT of the CRS has no datum with an ellipsoid. Complete it, or give an EPSG code.');
  }
  const primeMeridian = childOf(node, /^(PRIMEM|PRIMEMERIDIAN)$/);
  const factor = factorOf(node);
  const unit = factor === undefined ? 1 : degreesIn(factor);
  const longitude = Number(primeMeridian?.values[1] ?? 0);
  const ownFactor = factorOf(primeMeridian);
  // Against the standard, GDAL and Esri write the meridian of WKT 1 in degrees whatever the unit.
  const inDegrees = node.keyword === 'GEOGCS' && Math.abs(longitude - PARIS_IN_GRADS) > 1e-6;
  const shift = childOf(datum, /^TOWGS84$/)?.values.map(Number);
  return {
    ellipsoid: {
      a: Number(ellipsoid.values[1]) * (factorOf(ellipsoid) ?? 1),
      rf: Number(ellipsoid.values[2]),
    },
    meridian: longitude * (ownFactor ? degreesIn(ownFactor) : inDegrees ? 1 : unit),
    datumName: datum.values[0] ?? '',
    datumCode: codeOf(datum),
    shift: shift?.length === 6 ? [...shift, 0] : shift,
    unit,
  };
}
