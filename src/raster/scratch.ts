/** Enough for the positions of a padded @2x tile. */
const MAX_KEPT_BYTES = 8 * 2 ** 20;
const MAX_KEPT = 8;

/** Fresh memory for each step of each tile would cost more than the work done in it. */
const spare: ArrayBufferLike[] = [];

/** An array for working in, with any content. Hand it to `release` once nothing refers to it. */
export function borrow<Array>(
  type: { new (buffer: ArrayBufferLike, offset: number, length: number): Array; BYTES_PER_ELEMENT: number },
  length: number,
): Array {
  const bytes = length * type.BYTES_PER_ELEMENT;
  // A small need must not take the large buffer that the next step wants.
  const at = spare.findLastIndex(({ byteLength }) => byteLength >= bytes && byteLength < 1.5 * bytes + 64);
  return new type(at < 0 ? new ArrayBuffer(bytes) : spare.splice(at, 1)[0], 0, length);
}

export function release(...arrays: ArrayBufferView[]): void {
  for (const { buffer } of arrays) if (buffer.byteLength <= MAX_KEPT_BYTES) spare.push(buffer);
  spare.splice(0, spare.length - MAX_KEPT);
}

export function dropScratch(): void {
  spare.length = 0;
}
