import type { OpenCatalog } from '../../tables/catalog.js';

export const openCatalog: OpenCatalog<'files'> = () => {
  throw new Error('A files catalog cannot be read yet.');
};
