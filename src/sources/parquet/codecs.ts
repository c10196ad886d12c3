import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec, Compressors } from 'hyparquet';

type Decompress = NonNullable<Compressors['ZSTD']>;

const limit = (size: number) => ({ maxOutputLength: Math.max(1, size) });

const LOADERS: Partial<Record<CompressionCodec, () => Promise<Decompress>>> = {
  GZIP: async () => (bytes, size) => gunzipSync(bytes, limit(size)),
  BROTLI: async () => (bytes, size) => brotliDecompressSync(bytes, limit(size)),
  LZ4: async () => (await import('hyparquet-compressors')).decompressLz4,
  LZ4_RAW: async () => (await import('hyparquet-compressors')).decompressLz4Raw,
  async ZSTD() {
    const decoder = new (await import('zstddec')).ZSTDDecoder();
    await decoder.init();
    return (bytes, size) => (size === 0 ? new Uint8Array() : decoder.decode(bytes, size));
  },
};

const loaded = new Map<CompressionCodec, Promise<Decompress> | undefined>();

/** Snappy is built into hyparquet, which also refuses by name a codec that is not here. */
export async function compressorsFor(codec: CompressionCodec): Promise<Compressors> {
  if (!loaded.has(codec)) loaded.set(codec, LOADERS[codec]?.());
  return { [codec]: await loaded.get(codec) };
}
