import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { packageFile } from '../../base/package.js';
import type { LoadedUdf } from '../../engine/registry.js';
import type { ApiDocument } from './types.js';
import { udfPaths } from './udf-paths.js';

const BASE = parse(readFileSync(packageFile('openapi.yaml'), 'utf8'), { maxAliasCount: -1 }) as ApiDocument;

/** openapi.yaml, with typed operations for each of these UDFs under a tag of its name. */
export function apiDocument(udfs: LoadedUdf[], root: string): ApiDocument {
  return {
    ...BASE,
    servers: [{ url: root }],
    tags: udfs.map(({ name, manifest }) => ({ name, description: manifest.description })),
    paths: Object.assign({}, BASE.paths, ...udfs.map((udf) => udfPaths(udf, BASE))),
  };
}
