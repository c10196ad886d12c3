import { expect } from 'vitest';
import { loadSettings } from '../../src/base/settings/load.js';
import { tempFolder } from '../support/needs.js';
import { testBlocks } from './blocks.js';

/** A rule that loads a block as tilefn.yaml. Loading opens no address, so they stay as written. */
const gives = (has, expected) => ({
  has,
  check({ code }) {
    const dir = tempFolder({ 'tilefn.yaml': code });
    expect(loadSettings({ dir, env: {} })).toMatchObject(expected);
  },
});

const lake = { type: 'paimon', warehouse: expect.stringMatching(/\/warehouse$/) };

testBlocks('yaml', [
  gives('pg: {', {
    catalogs: {
      local: { type: 'files' },
      store: { type: 'duckdb' },
      pg: { passwordSecret: 'PG_PASSWORD' },
      lake,
    },
  }),
  gives('db: {', { catalogs: { db: { type: 'postgres', passwordSecret: 'DB_PASSWORD' } } }),
  gives('lake: {', { catalogs: { lake } }),
  gives('allow:', {
    sources: { allow: ['/srv/rasters', 'https://data.example.com/cogs', 's3://my-bucket'] },
  }),
  gives('basemap:', { viewer: { basemap: 'https://maps.example.com/style.json' } }),
]);
