import type { OpenCatalog } from '../../tables/catalog.js';

export const openCatalog: OpenCatalog<'duckdb'> = () => {
  throw new Error('A duckdb catalog cannot be read yet.');
};
