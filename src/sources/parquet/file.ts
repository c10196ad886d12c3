import { type Bounds, boundsTouch, unionOf } from '../../geo/bounds.js';
import { type Crs, type CrsInput, resolveCrs } from '../../geo/crs/index.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import type { VectorRequest } from '../vector-reader.js';
import { decoding, type Footer, readFooter, type RowGroup } from './footer.js';
import { type Layout, layoutOf } from './layout.js';
import { boxInDegrees, groupBounds, mayMatch } from './statistics.js';

/** All that the footer tells: enough to decide whether to read a file, and which parts. */
export interface ParquetFile {
  source: ByteSource;
  footer: Footer;
  layout: Layout;
  crs: Crs;
  /** Tells apart, in memory, readings of one file with different options. */
  key: string;
  /** In degrees, for each of `footer.groups`. */
  boxes: (Bounds | undefined)[];
  bounds: Bounds | undefined;
}

function locate(footer: Footer, given: CrsInput | undefined) {
  const layout = layoutOf(footer, given);
  const crs = resolveCrs(layout.crs ?? 'EPSG:4326');
  if (crs.warning) layout.warnings.push(crs.warning);
  const boxes = footer.groups.map((group) => groupBounds(footer, group, layout, crs));
  if (boxes.every(Boolean)) return { layout, crs, boxes, bounds: unionOf(boxes) };
  // It may be stale, as when a tool has added rows, so it never decides what is read.
  const bbox = Array.isArray(layout.bbox) ? layout.bbox : [];
  const half = bbox.length / 2;
  const bounds = boxInDegrees([bbox[0], bbox[1], bbox[half], bbox[half + 1]], layout, crs);
  return { layout, crs, boxes, bounds };
}

export async function openParquet(source: ByteSource, crs: CrsInput | undefined): Promise<ParquetFile> {
  const footer = await readFooter(source);
  const key = `parquet ${JSON.stringify(crs ?? null)}`;
  const located = await parsedFiles.get(
    source,
    key,
    async () => decoding(source, () => locate(footer, crs)),
    ({ boxes }) => 1024 + 64 * boxes.length,
  );
  return { source, footer, key, ...located };
}

/** The row groups that the statistics do not rule out. */
export function groupsFor(
  { footer, boxes, layout }: ParquetFile,
  { area, conditions }: VectorRequest,
): RowGroup[] {
  // Cells are rewritten in one notation, so their statistics may not describe what is compared.
  const testable = conditions.filter(
    ({ column }) => !(layout.placeColumns.includes(column) && /hex/i.test(column)),
  );
  return footer.groups.filter((group, at) => {
    const box = boxes[at];
    if (box && area.bufferedBounds && !boundsTouch(area.bufferedBounds, box)) return false;
    return testable.every((condition) => mayMatch(footer, group, condition));
  });
}
