export * from './library.js';
export { createTileServer, type TileServer, type TileServerOptions } from './http/tile-server.js';
