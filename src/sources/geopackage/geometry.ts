import type { Geometry } from 'geojson';
import { readWkb } from '../../vector/wkb.js';

/** By the three envelope bits of the flags. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
const EXTENDED = 0x20;

/** A geometry cell: a header that starts with "GP", an envelope, then WKB. */
export function readGeometry(cell: unknown): Geometry | null {
  if (cell === null) return null;
  if (!Buffer.isBuffer(cell) || cell.length < 8 || cell[0] !== 0x47 || cell[1] !== 0x50) {
    throw new Error("It is not in GeoPackage's encoding. A copy by ogr2ogr may mend it.");
  }
  if (cell[3] & EXTENDED) throw new Error("It is of a vendor's own type (ExtendedGeoPackageBinary).");
  const envelope = ENVELOPE_BYTES[(cell[3] >> 1) & 7];
  if (envelope === undefined) throw new Error('Its header is damaged.');
  return readWkb(cell.subarray(8 + envelope));
}
