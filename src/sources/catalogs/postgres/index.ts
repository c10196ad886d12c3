import type { OpenCatalog } from '../../tables/catalog.js';

export const openCatalog: OpenCatalog<'postgres'> = () => {
  throw new Error('PostgreSQL catalogs cannot be read yet.');
};
