import type { SchemaTree } from 'hyparquet';
import { lazyModule } from '../../base/lazy.js';
import type { ByteSource } from '../byte-source.js';
import { cellReader, convertLeaves } from './cells.js';
import { compressorsFor } from './codecs.js';
import { chunkAt, decoding, type RowGroup } from './footer.js';

// Its importers may never read a file, and hyparquet takes memory in every worker.
const pages = lazyModule(() => import('./pages.js'));

/** hyparquet wants the schema's root at the start of a path, and reads nothing from it. */
const ROOT: SchemaTree = {
  element: { name: '', repetition_type: 'REQUIRED' },
  children: [],
  count: 1,
  path: [],
};

/** The way down from `node` to each of its leaves. */
export function leavesOf(node: SchemaTree): SchemaTree[][] {
  if (node.children.length === 0) return [[node]];
  return node.children.flatMap(leavesOf).map((way) => [node, ...way]);
}

const placeOf = (group: RowGroup, { path }: SchemaTree): string =>
  `Column "${path.join('.')}" of row group ${group.index} is unusable: `;

async function readLeaf(source: ByteSource, group: RowGroup, way: SchemaTree[]): Promise<unknown[]> {
  const leaf = way.at(-1)!;
  const step = <T>(run: () => T): T => decoding(source, run, placeOf(group, leaf));
  const { chunk, start, length } = step(() => {
    const found = chunkAt(group, leaf.path);
    if (!found) throw new Error('it is missing');
    const first = Number(found.dictionary_page_offset || found.data_page_offset);
    const size = Number(found.total_compressed_size);
    if (!(first >= 0 && size >= 0 && first + size <= source.size))
      throw new Error('it lies outside the file');
    return { chunk: found, start: first, length: size };
  });
  const [bytes, compressors, { decodePages, parsers }] = await Promise.all([
    source.read(start, length),
    compressorsFor(chunk.codec),
    pages(),
  ]);
  return step(() => {
    const { element, convert } = cellReader(leaf.element);
    const { type, codec } = chunk;
    const schemaPath = [ROOT, ...way];
    const decoder = {
      pathInSchema: leaf.path,
      schemaPath,
      type,
      element,
      codec,
      compressors,
      parsers,
      utf8: false,
    };
    const values = decodePages(bytes, Number(chunk.num_values), decoder);
    if (values.length !== group.rows)
      throw new Error(`it has ${values.length} values for ${group.rows} rows`);
    if (convert) convertLeaves(values, convert);
    return values;
  });
}

/** One value for each row of the group. The leaves of a nested column are read side by side. */
export async function readValues(
  source: ByteSource,
  group: RowGroup,
  column: SchemaTree,
): Promise<unknown[]> {
  const ways = leavesOf(column);
  const leaves = await Promise.all(ways.map((way) => readLeaf(source, group, way)));
  if (column.children.length === 0) return leaves[0];
  const byPath = new Map(ways.map((way, at) => [way.at(-1)!.path.join('.'), leaves[at]]));
  const { assembleNested, parsers } = await pages();
  decoding(source, () => assembleNested(byPath, column, parsers), placeOf(group, column));
  return byPath.get(column.element.name)!;
}
