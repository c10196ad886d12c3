import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec, Compressors } from 'hyparquet';

type Decompress = NonNullable<Compressors['ZSTD']>;

const limit = (size: number) => ({ maxOutputLength: size });

const LOADERS: Partial<Record<CompressionCodec, () => Promise<Decompress>>> = {
  GZIP: async () => (bytes, size) => gunzipSync(bytes, limit(size)),
  BROTLI: async () => (bytes, size) => brotliDecompressSync(bytes, limit(size)),
  LZ4: async () => (await import('hyparquet-compressors')).decompressLz4,
  LZ4_RAW: async () => (await import('hyparquet-compressors')).decompressLz4Raw,
  async ZSTD() {
    const decoder = new (await import('zstddec')).ZSTDDecoder();
    await decoder.init();
    return (bytes, size) => decoder.decode(bytes, size);
  },
};

const loaded = new Map<CompressionCodec, Promise<Decompress> | undefined>();

/** Snappy is built into hyparquet, which also refuses by name a codec that is not here. */
export async function compressorsFor(codec: CompressionCodec): Promise<Compressors> {
  if (!loaded.has(codec)) loaded.set(codec, LOADERS[codec]?.());
  const decompress = await loaded.get(codec);
  if (!decompress) return {};
  // A column of nulls has an empty dictionary, on which some decoders fail.
  return {
    [codec]: (bytes: Uint8Array, size: number) => (size === 0 ? new Uint8Array() : decompress(bytes, size)),
  };
}
