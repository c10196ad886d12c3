// This folder is bundled into the viewer too, so it imports nothing of Node's.
export { checkStyle, compileStyle } from './compile.js';
export type * from './compiled.js';
export { StyleError } from './error.js';
export { toMapLibre } from './maplibre.js';
export { PRESETS } from './presets.js';
export { alphaOf } from './props.js';
export type { Rgba } from './rule.js';
export type { Style } from './types.js';
