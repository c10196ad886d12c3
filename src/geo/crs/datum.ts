import { nearLongitude } from '../unwrap.js';
import { type Definition, type Ellipsoid, type Mapping, plainName, WGS84_ELLIPSOID } from './definition.js';
import { helmertMapping } from './helmert.js';
import { type Datum, datumByCode, datumsByName, type RegionalShift } from './tables.js';

export const WGS84_DATUM = '6326';
const WGS84_NAME = /^d?(wgs(19)?84|worldgeodeticsystem1984)(ensemble)?$/;
const NO_NAME = /^$|^d?(unknown|unnamed|notspecified|userdefined|grs1980$)/;

function sameEllipsoid(one: Ellipsoid, other: Ellipsoid): boolean {
  const minor = ({ a, rf }: Ellipsoid): number => (rf ? a - a / rf : a);
  return Math.abs(one.a - other.a) < 2 && Math.abs(minor(one) - minor(other)) < 2;
}

/** GRS 80 counts, being a tenth of a millimetre away. */
const hasWgs84Shape = ({ ellipsoid }: Definition): boolean => sameEllipsoid(ellipsoid, WGS84_ELLIPSOID);

/** The datum that a definition names. A name on another ellipsoid than its own is some other datum. */
export function datumOf(definition: Definition): Datum | undefined {
  const { datumCode, datumName = '', ellipsoid } = definition;
  // The commonest datum needs no table.
  if ((datumCode === WGS84_DATUM || WGS84_NAME.test(plainName(datumName))) && hasWgs84Shape(definition)) {
    return { code: WGS84_DATUM, name: 'WGS 84', ellipsoid, meridian: 0, shifts: [] };
  }
  const fits = (datum?: Datum): boolean => datum !== undefined && sameEllipsoid(datum.ellipsoid, ellipsoid);
  const coded = datumCode ? datumByCode(datumCode) : undefined;
  if (fits(coded)) return coded;
  const named = datumName ? datumsByName(datumName).filter(fits) : [];
  // One datum's name can be another's alias.
  return named.find(({ name }) => plainName(name) === plainName(datumName.replace(/^D_/, ''))) ?? named[0];
}

/** The way from WGS 84 to a definition's datum: no mapping if they coincide, a warning if it is not known. */
export function datumShift(definition: Definition): { mapping?: Mapping; warning?: string } {
  const { ellipsoid, shift, datumName = '' } = definition;
  if (shift?.some(Boolean)) return { mapping: helmertMapping(ellipsoid, shift) };
  // A shift of zeros is often a placeholder, so what is known of the datum comes before it.
  const datum = datumOf(definition);
  const shifts = datum?.shifts ?? [];
  const modern = hasWgs84Shape(definition);
  if (shifts.length > 0) {
    const moves = shifts.some((region) => region.shift.some(Boolean)) || !(modern || ellipsoid.rf === 0);
    return moves ? { mapping: regionalMapping(ellipsoid, shifts) } : {};
  }
  if (shift) return modern || ellipsoid.rf === 0 ? {} : { mapping: helmertMapping(ellipsoid, shift) };
  // Data on a sphere holds WGS 84 latitudes by convention.
  if (ellipsoid.rf === 0 || (modern && (datum || NO_NAME.test(plainName(datumName))))) return {};
  const subject = datumName ? `the datum "${datumName}"` : 'a CRS that names no datum';
  return {
    warning:
      `No shift to WGS 84 is known for ${subject}, so none was applied and positions may be hundreds of ` +
      'metres off. Give the CRS as an EPSG code, or with TOWGS84 or +towgs84.',
  };
}

/** Like PROJ, takes the most accurate shift whose area holds the point. Outside them all, takes the nearest. */
function regionalMapping(ellipsoid: Ellipsoid, shifts: RegionalShift[]): Mapping {
  const mappings = shifts.map(({ shift }) => helmertMapping(ellipsoid, shift));
  if (mappings.length === 1) return mappings[0];
  const at = (lon: number, lat: number): Mapping => {
    let nearest = 0;
    let least = Infinity;
    for (let i = 0; i < shifts.length && least > 0; i++) {
      const { area } = shifts[i];
      const x = nearLongitude(lon, (area[0] + area[2]) / 2);
      const distance = Math.max(area[0] - x, area[1] - lat, x - area[2], lat - area[3], 0);
      if (distance < least) [nearest, least] = [i, distance];
    }
    return mappings[nearest];
  };
  return {
    forward: (lon, lat) => at(lon, lat).forward(lon, lat),
    inverse: (lon, lat) => at(lon, lat).inverse(lon, lat),
  };
}
