/** One version of a file, wherever it is. Reading fails, rather than mixing, if the file has changed. */
export interface ByteSource {
  /** As the user wrote it, less a URL's query and userinfo; for messages and for its extension. */
  readonly name: string;
  /** The real path or URL; for cache keys. */
  readonly location: string;
  /** Differs for each content that `location` has had. */
  readonly version: string;
  readonly size: number;
  /** The bytes from `offset`; fewer than `length` only at the end of the file. */
  read(offset: number, length: number): Promise<Buffer>;
  /** For a URL: `name` with this file's query and userinfo. Open sidecars with `findSidecar`. */
  siblingAddress?(name: string): string;
}

/** The file changed between opening and reading. `withSource` starts again. */
export class SourceChanged extends Error {
  constructor(name: string) {
    super(`${name} keeps changing while it is read. Write it under another name, then rename it.`);
  }
}
