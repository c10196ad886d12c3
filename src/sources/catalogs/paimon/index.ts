import type { OpenCatalog } from '../../tables/catalog.js';

export const openCatalog: OpenCatalog<'paimon'> = () => {
  throw new Error('Paimon catalogs cannot be read yet.');
};
