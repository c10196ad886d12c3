// This folder is bundled into the viewer too, so it imports nothing of Node's.
export { PALETTE_NAMES } from './color.js';
export { checkStyle, compileStyle } from './compile.js';
export { StyleError } from './error.js';
export { toMapLibre } from './maplibre.js';
export { PRESETS } from './presets.js';
export { alphaOf } from './props.js';
export type * from './types.js';
