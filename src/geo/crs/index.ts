export type { Crs } from './crs.js';
export { envelopeInCrs, envelopeInDegrees } from './envelope.js';
export { crsFromGeoKeys } from './geokeys.js';
export { type CrsInput, resolveCrs } from './resolve.js';
