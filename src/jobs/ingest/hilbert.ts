const [STEP_BITS, STEPS] = [4, 6];
const SIDE = 2 ** (STEP_BITS * STEPS);

/** For a state (bit 0: axes swapped, bit 1: mirrored) and four bits of x and y: eight bits of the curve, then the next state. */
function step(entry: number): number {
  let [state, distance] = [entry >> 8, 0];
  for (let bit = STEP_BITS - 1; bit >= 0; bit--) {
    let [x, y] = [((entry >> (STEP_BITS + bit)) & 1) ^ (state >> 1), ((entry >> bit) & 1) ^ (state >> 1)];
    if (state & 1) [x, y] = [y, x];
    distance = 4 * distance + ((3 * x) ^ y);
    if (y === 0) state ^= 1 + 2 * x;
  }
  return 4 * distance + state;
}

/** `rows` with `curve`: how far the middle of each box is along a Hilbert curve over the world. Null without a box. */
export function withHilbert(rows: string): string {
  const table = `[${Array.from({ length: 1024 }, (_, entry) => step(entry))}]`;
  const cell = (low: string, high: string, half: number): string =>
    `floor(((${low} + ${high}) / ${4 * half} + 2.5) * ${SIDE - 1})::BIGINT % ${SIDE - 1}`;
  let query = `SELECT *, ${cell('west', 'east', 180)} AS gx, ${cell('south', 'north', 90)} AS gy, 0::BIGINT AS curve FROM (${rows})`;
  for (let shift = STEP_BITS * (STEPS - 1); shift >= 0; shift -= STEP_BITS) {
    const entry = `(curve & 3) * 256 + ((gx >> ${shift}) & 15) * 16 + ((gy >> ${shift}) & 15)`;
    query = `SELECT * REPLACE ((curve >> 2) * 1024 + ${table}[1 + ${entry}] AS curve) FROM (${query})`;
  }
  return `SELECT * EXCLUDE (gx, gy) REPLACE (curve >> 2 AS curve) FROM (${query})`;
}
