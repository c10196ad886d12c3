// Between bands of bytes and one word a pixel, with red in its lowest byte: Node runs on little-endian
// machines. Four pixels move at a time, since checking an array's bounds costs more than shifting bits.

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The byte at `shift` of each of four words, as one word. */
const across = (a: number, b: number, c: number, d: number, shift: number): number =>
  ((a >> shift) & 255) | (((b >> shift) & 255) << 8) | (((c >> shift) & 255) << 16) | ((d >> shift) << 24);

export function bandsToWords(bands: readonly Uint8Array[], words: Int32Array): void {
  const [red, green, blue, alpha] = bands.map(viewOf);
  const whole = words.length & ~3;
  for (let i = 0; i < whole; i += 4) {
    const r = red.getInt32(i, true);
    const g = green.getInt32(i, true);
    const b = blue.getInt32(i, true);
    const a = alpha.getInt32(i, true);
    words[i] = across(r, g, b, a, 0);
    words[i + 1] = across(r, g, b, a, 8);
    words[i + 2] = across(r, g, b, a, 16);
    words[i + 3] = across(r, g, b, a, 24);
  }
  for (let i = whole; i < words.length; i++) {
    words[i] = across(bands[0][i], bands[1][i], bands[2][i], bands[3][i], 0);
  }
}

/** Red, green, blue and alpha, band after band. */
export function wordsToBands(words: Int32Array): Uint8Array {
  const pixels = words.length;
  const bands = new Uint8Array(4 * pixels);
  const view = viewOf(bands);
  const whole = pixels & ~3;
  for (let i = 0; i < whole; i += 4) {
    const a = words[i];
    const b = words[i + 1];
    const c = words[i + 2];
    const d = words[i + 3];
    view.setInt32(i, across(a, b, c, d, 0), true);
    view.setInt32(pixels + i, across(a, b, c, d, 8), true);
    view.setInt32(2 * pixels + i, across(a, b, c, d, 16), true);
    view.setInt32(3 * pixels + i, across(a, b, c, d, 24), true);
  }
  for (let i = whole; i < pixels; i++) {
    for (let band = 0; band < 4; band++) bands[band * pixels + i] = words[i] >> (8 * band);
  }
  return bands;
}

export function clearMasked(mask: Uint8Array, pixels: Int32Array | Uint16Array, blank = 0): void {
  // Most tiles have no gap, which a Buffer's search finds out at once.
  const first = Buffer.from(mask.buffer, mask.byteOffset, mask.length).indexOf(0);
  if (first < 0) return;
  for (let i = first, count = pixels.length; i < count; i++) if (mask[i] === 0) pixels[i] = blank;
}
