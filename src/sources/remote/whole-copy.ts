import { createHash, randomUUID } from 'node:crypto';
import { close, closeSync, openSync, read, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { formatBytes } from '../../base/units.js';

export const MAX_COPY_BYTES = 2 * 2 ** 30;

/** A file from a server that does not serve ranges. */
export interface WholeCopy {
  readonly size: number;
  readonly digest: string;
  /** The range must lie within the file. */
  read(offset: number, length: number): Promise<Buffer>;
}

/** Readers may hold a copy after it has been replaced, so it is closed only when none does. */
const unused = new FinalizationRegistry<number>((file) => close(file, () => {}));

/** Downloads into a temporary file without a name, which the system frees however the process ends. */
export async function copyWhole(name: string, response: Response): Promise<WholeCopy> {
  const path = join(tmpdir(), `tilefn-${randomUUID()}`);
  const held = { file: openSync(path, 'wx+', 0o600) };
  const hash = createHash('sha256');
  let size = 0;
  try {
    unlinkSync(path);
    const announced = Number(response.headers.get('content-length'));
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (Math.max(size, announced) > MAX_COPY_BYTES) {
        throw new Error(
          `${name} is over ${formatBytes(MAX_COPY_BYTES)} and its server does not serve byte ranges of it. ` +
            'Use a server that does, or a local copy.',
        );
      }
      hash.update(chunk);
      writeFileSync(held.file, chunk);
    }
  } catch (error) {
    closeSync(held.file);
    throw error;
  }
  unused.register(held, held.file);
  return {
    size,
    digest: hash.digest('base64url'),
    async read(offset, length) {
      const bytes = Buffer.allocUnsafeSlow(length);
      for (let filled = 0; filled < length;) {
        const piece = Math.min(length - filled, 2 ** 30);
        filled += (await promisify(read)(held.file, bytes, filled, piece, offset + filled)).bytesRead;
      }
      return bytes;
    },
  };
}
