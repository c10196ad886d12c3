import type { CrsInput } from '../../../geo/crs/index.js';
import type { Condition, Where } from '../../../vector/where.js';
import { parsedFiles } from '../../memory.js';
import { withSource } from '../../open.js';
import { readVector } from '../../read-vector.js';
import { schemaOf } from '../../tables/frame-source.js';
import { defineSource, type ScanRequest, type Source, type TableSchema } from '../../tables/source.js';

/** Asks for next to no area, so that a large file with an index is not read for its column names. */
async function findSchema(path: string, crs: CrsInput | undefined): Promise<TableSchema> {
  const few = await readVector(path, { crs, area: [0, 0, 1e-9, 1e-9] }).catch(() => undefined);
  return schemaOf(few && few.columns.length > 0 ? few : await readVector(path, { crs }));
}

function whereOf(filter: readonly Condition[]): Where {
  const where: Record<string, object> = Object.create(null);
  for (const it of filter) {
    if (it.op !== 'out')
      where[it.column] = { ...where[it.column], [it.op]: 'values' in it ? it.values : it.value };
  }
  return { ...where };
}

export async function fileSource(path: string, crs: CrsInput | undefined): Promise<Source> {
  const schema = await withSource(path, (file) =>
    parsedFiles.get(
      file,
      `table ${JSON.stringify(crs)}`,
      () => findSchema(path, crs),
      () => 4096,
    ),
  );
  const read = ({ area, columns, filter, place }: ScanRequest) => {
    const isOwnShape = place && 'geometry' in place && schema[place.geometry] === 'geometry';
    return readVector(path, {
      crs,
      area: isOwnShape ? area : undefined,
      columns: columns.filter((name) => schema[name] !== 'geometry'),
      where: whereOf(filter),
    });
  };
  return defineSource({ schema, tasks: () => [read] });
}
