/** The typed arrays that can hold a raster's values. */
export type Samples =
  | Uint8Array
  | Uint8ClampedArray
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | Float32Array
  | Float64Array;

export interface SampleType {
  readonly name: string;
  readonly array: {
    new (length: number): Samples;
    new (buffer: ArrayBufferLike, byteOffset: number, length: number): Samples;
    readonly BYTES_PER_ELEMENT: number;
  };
  readonly float: boolean;
  /** The values that an image shows as black and as white. */
  readonly range: readonly [number, number];
}

export const SAMPLE_TYPES = {
  uint8: { name: 'uint8', array: Uint8Array, float: false, range: [0, 255] },
  int8: { name: 'int8', array: Int8Array, float: false, range: [-128, 127] },
  uint16: { name: 'uint16', array: Uint16Array, float: false, range: [0, 65_535] },
  int16: { name: 'int16', array: Int16Array, float: false, range: [-32_768, 32_767] },
  uint32: { name: 'uint32', array: Uint32Array, float: false, range: [0, 2 ** 32 - 1] },
  int32: { name: 'int32', array: Int32Array, float: false, range: [-(2 ** 31), 2 ** 31 - 1] },
  float32: { name: 'float32', array: Float32Array, float: true, range: [0, 1] },
  float64: { name: 'float64', array: Float64Array, float: true, range: [0, 1] },
} as const satisfies Record<string, SampleType>;

const BY_ARRAY = new Map<string, SampleType>([
  ...Object.values(SAMPLE_TYPES).map((type) => [type.array.name, type] as const),
  ['Uint8ClampedArray', SAMPLE_TYPES.uint8],
]);

export function isSamples(value: unknown): value is Samples {
  return ArrayBuffer.isView(value) && BY_ARRAY.has((value as Samples)[Symbol.toStringTag]);
}

export function sampleTypeOf(data: Samples): SampleType {
  return BY_ARRAY.get(data[Symbol.toStringTag])!;
}

export function bandOf(data: Samples, band: number, pixels: number): Samples {
  return data.subarray(band * pixels, (band + 1) * pixels);
}

/** Turns pixel after pixel into band after band. */
export function separateBands(data: Samples, bands: number): Samples {
  if (bands === 1) return data;
  const separated = new (sampleTypeOf(data).array)(data.length);
  for (let band = 0, to = 0; band < bands; band++) {
    for (let from = band; from < data.length; from += bands) separated[to++] = data[from];
  }
  return separated;
}
