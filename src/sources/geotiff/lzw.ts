const CLEAR = 256;
const END = 257;
const TABLE_SIZE = 4096;

/**
 * TIFF's LZW (TIFF 6.0, section 13), giving at most `size` bytes. The geotiff package's decoder can loop
 * for ever on damaged data. Here a table entry is a stretch of the output, so it cannot form a cycle.
 */
export function decodeLzw(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  const starts = new Int32Array(TABLE_SIZE);
  const lengths = new Int32Array(TABLE_SIZE);
  let next = END + 1;
  let codeBits = 9;
  let pending = 0;
  let pendingBits = 0;
  let read = 0;
  let written = 0;
  let lastLength = 0;
  while (written < size) {
    for (; pendingBits < codeBits && read < input.length; pendingBits += 8)
      pending = (pending << 8) | input[read++];
    if (pendingBits < codeBits) break;
    pendingBits -= codeBits;
    const code = (pending >> pendingBits) & ((1 << codeBits) - 1);
    if (code === END) break;
    if (code === CLEAR) {
      next = END + 1;
      codeBits = 9;
      lastLength = 0;
      continue;
    }
    if (lastLength > 0 && next < TABLE_SIZE) {
      starts[next] = written - lastLength;
      lengths[next++] = lastLength + 1;
      // TIFF widens its codes one entry early.
      if (next + 1 === 1 << codeBits && codeBits < 12) codeBits++;
    }
    if (code < CLEAR) {
      output[written++] = code;
      lastLength = 1;
    } else {
      if (code >= next) throw new Error('invalid LZW code');
      lastLength = Math.min(lengths[code], size - written);
      for (let from = starts[code], end = from + lastLength; from < end;) output[written++] = output[from++];
    }
  }
  return output.subarray(0, written);
}
