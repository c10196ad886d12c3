import { inflateRawSync } from 'node:zlib';
import { lazyPackage } from '../../../base/lazy.js';
import { narrowInteger } from '../../../vector/values.js';

const avsc = lazyPackage<typeof import('avsc')>('avsc');
const SYNC_BYTES = 16;

type Inflate = (block: Buffer) => Uint8Array;
let zstd: Promise<Inflate> | undefined;

async function inflaterFor(codec: string, name: string): Promise<Inflate> {
  if (codec === 'null') return (block) => block;
  if (codec === 'deflate') return (block) => inflateRawSync(block);
  if (codec === 'snappy') {
    const { snappyUncompress } = await import('hyparquet');
    return (block) => {
      let size = 0;
      for (let at = 0; at === 0 || block[at - 1] > 127; at++) size += (block[at] & 127) * 128 ** at;
      const bytes = new Uint8Array(size);
      // A checksum follows the data.
      snappyUncompress(block.subarray(0, -4), bytes);
      return bytes;
    };
  }
  if (codec !== 'zstandard') throw new Error(`${name} has the Avro codec ${codec}, which is not supported.`);
  // Java writes frames that do not give their size, which only the streaming decoder takes.
  return (zstd ??= import('zstddec/stream').then(async ({ ZSTDDecoder }) => {
    const decoder = new ZSTDDecoder();
    await decoder.init();
    return (block: Buffer) => Buffer.concat([...decoder.decodeStreaming([block])]);
  }));
}

function exactType(schema: string) {
  const { Type, types } = avsc();
  const long = types.LongType.__with({
    fromBuffer: (bytes: Buffer) => narrowInteger(bytes.readBigInt64LE()),
    toBuffer: (value: number) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer),
    fromJSON: Number,
    toJSON: Number,
    isValid: (value: unknown) => typeof value === 'bigint' || Number.isInteger(value),
    compare: (a: number, b: number) => Number(a > b) - Number(a < b),
  });
  return Type.forSchema(JSON.parse(schema), { registry: { long }, wrapUnions: false });
}

/** The records of an Avro container file. Longs that a number cannot hold are bigints. */
export async function decodeAvro<T>(bytes: Buffer, name: string): Promise<T[]> {
  if (bytes.toString('latin1', 0, 3) === 'ORC') {
    throw new Error(
      `${name} is an ORC manifest. ORC manifests are not supported: use manifest.format = avro.`,
    );
  }
  if (bytes.toString('latin1', 0, 4) === 'PAR1')
    throw new Error(`${name} is a Parquet manifest, which is not supported: use manifest.format = avro.`);
  const damaged = (cause?: unknown) => new Error(`${name} is damaged, or is not an Avro file.`, { cause });
  if (bytes.toString('latin1', 0, 4) !== 'Obj\x01') throw damaged();
  const { Type } = avsc();
  const [long, blob] = [Type.forSchema('long'), Type.forSchema('bytes')];
  let at = 4;
  const take = (type: typeof long) => {
    const { value, offset } = type.decode(bytes, at);
    if (offset < 0) throw damaged();
    at = offset;
    return value;
  };
  const header = take(Type.forSchema({ type: 'map', values: 'bytes' }));
  const sync = bytes.subarray(at, (at += SYNC_BYTES));
  const inflate = await inflaterFor(String(header['avro.codec'] ?? 'null'), name);
  try {
    if (at > bytes.length) throw new Error('The header is cut short.');
    const type = exactType(String(header['avro.schema']));
    const records: T[] = [];
    while (at < bytes.length) {
      const [count, packed] = [take(long), take(blob)];
      if (!sync.equals(bytes.subarray(at, (at += SYNC_BYTES)))) throw new Error('A block has no marker.');
      const block = Buffer.from(inflate(packed));
      for (let done = 0, from = 0; done < count; done++) {
        const { value, offset } = type.decode(block, from);
        if (offset < 0) throw new Error('A block is cut short.');
        records.push(value);
        from = offset;
      }
    }
    return records;
  } catch (error) {
    throw damaged(error);
  }
}
