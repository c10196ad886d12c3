import { maskOfData } from './heights.js';
import type { Raster } from './raster.js';
import { sampleTypeOf } from './samples.js';

const MAGIC = '\x93NUMPY\x01\x00';
const ALIGNMENT = 64;

/** NumPy's format 1.0, as `[bands + 1, height, width]`. The last band is 1 where there is data, else 0. */
export function encodeNpy(raster: Raster): Uint8Array {
  const [bands, height, width] = raster.shape;
  const type = sampleTypeOf(raster.data);
  const mask = maskOfData(raster);
  const values = new type.array(raster.data.length + mask.length);
  values.set(raster.data);
  for (let i = 0; i < mask.length; i++) if (mask[i] !== 0) values[raster.data.length + i] = 1;

  // The initial of a type's name is NumPy's letter for its kind.
  const descr = `<${type.name[0]}${type.array.BYTES_PER_ELEMENT}`;
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${bands + 1}, ${height}, ${width}), }`;
  const start = MAGIC.length + 2;
  const header = Buffer.alloc(ALIGNMENT * Math.ceil((start + text.length + 1) / ALIGNMENT), ' ');
  header.write(MAGIC, 'latin1');
  header.writeUInt16LE(header.length - start, MAGIC.length);
  header.write(text, start);
  header.write('\n', header.length - 1);
  return Buffer.concat([header, new Uint8Array(values.buffer)]);
}
