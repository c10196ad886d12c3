import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { type Excerpt, MAX_BYTES, MAX_GEOMETRY_BYTES, MAX_IMAGE_SIDE, MAX_ROWS } from '../../udf/excerpt.js';

const text = (words: string) => ({ type: 'text' as const, text: words });

function rowsContent(
  { rows, totalRows, omittedGeometries }: Excerpt & { type: 'rows' },
  url: string,
): CallToolResult {
  const notes: string[] = [];
  if (rows.length < totalRows)
    notes.push(
      `Cut to the first ${rows.length} of ${totalRows} rows (the limit is ${MAX_ROWS} rows and ${MAX_BYTES} bytes).`,
    );
  if (omittedGeometries > 0)
    notes.push(
      `Geometries above ${MAX_GEOMETRY_BYTES} bytes (${omittedGeometries} here) show only their type and bbox.`,
    );
  const truncated = notes.length > 0;
  const note = truncated ? { note: `${notes.join(' ')} The whole result: ${url}` } : {};
  const structuredContent = { ...note, totalRows, truncated, url, rows };
  return { structuredContent, content: [text(JSON.stringify(structuredContent))] };
}

/** `url` gives the whole result. */
export function contentOf(excerpt: Excerpt, url: string): CallToolResult {
  if (excerpt.type === 'rows') return rowsContent(excerpt, url);
  if (excerpt.type === 'text') {
    const note = `Cut to the first ${MAX_BYTES} of ${excerpt.totalBytes} bytes. The whole result: ${url}`;
    return { content: [text(excerpt.text), ...(excerpt.totalBytes > MAX_BYTES ? [text(note)] : [])] };
  }
  const { png, width, height, bounds } = excerpt;
  const where = bounds ? ` over [${bounds.join(', ')}]` : '';
  const scaled = Math.max(width, height) > MAX_IMAGE_SIDE ? `, scaled to fit ${MAX_IMAGE_SIDE}` : '';
  const note = `A raster of ${width} by ${height} pixels${where}${scaled}. The whole result: ${url}`;
  return { content: [{ type: 'image', mimeType: 'image/png', data: png }, text(note)] };
}
