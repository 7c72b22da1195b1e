/** What a browser gets where Node gets a Buffer: a Uint8Array that also has these methods. */
export interface Buffer<Memory extends ArrayBufferLike = ArrayBuffer> extends Uint8Array<Memory> {
  /** Decodes the bytes. The default is UTF-8. */
  toString(encoding?: 'utf8' | 'latin1' | 'hex', start?: number, end?: number): string;
  equals(other: Uint8Array): boolean;
}
