import { checkedPieces } from '../../../streams/async/caller-input.js';
import { type Eventually, then } from '../../../streams/async/eventually.js';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { isBytes } from '../../../streams/realms.js';
import { InvalidArgument } from '../../object/errors.js';
import { createObjectHash, hashObject } from '../../object/hash.js';
import { type ObjectFormat, toBinsha } from '../../object/id.js';
import { IStream } from '../../object/istream.js';
import { OInfo } from '../../object/records.js';

/** An object up to this size is hashed first, so the write is skipped if it is already stored. */
const SMALL_SIZE = 1 * MiB;
const PIECE_SIZE = 256 * KiB;

/** Reads an `IStream`'s content into a private copy, and checks it against the declared size and expected id. */
export class CheckedContent {
  readonly #object: IStream;
  readonly #format: ObjectFormat;
  readonly #signal: AbortSignal | undefined;
  readonly #expected: string | undefined;
  #info: OInfo | undefined;

  constructor(object: IStream, format: ObjectFormat, signal: AbortSignal | undefined) {
    if (!(object instanceof IStream)) throw new InvalidArgument('what is stored must be an IStream');
    this.#object = object;
    this.#format = format;
    this.#signal = signal;
    this.#expected = object.id === undefined ? undefined : toBinsha(object.id, format).toString('hex');
  }

  get isSmall(): boolean {
    return this.#object.size <= SMALL_SIZE;
  }

  /** Available once all the content has been read. */
  get info(): OInfo {
    return this.#info!;
  }

  readAll(): Eventually<Buffer> {
    const { type, source } = this.#object;
    if (isBytes(source)) this.#checkSize(source.length, true);
    return then(isBytes(source) ? Buffer.from(source) : this.#concatPieces(), (data) => {
      this.#checkAndSetId(hashObject(this.#format, type, data));
      return data;
    });
  }

  /** Each chunk is valid only until the next. It is a copy, since the caller may modify its buffer while we await. */
  async *chunks(): AsyncGenerator<Buffer, void> {
    const hash = createObjectHash(this.#format, this.#object);
    const buffer = Buffer.allocUnsafeSlow(PIECE_SIZE);
    let filled = 0;
    for await (const piece of this.#pieces()) {
      if (filled + piece.length > PIECE_SIZE) {
        hash.update(buffer.subarray(0, filled));
        yield buffer.subarray(0, filled);
        filled = 0;
      }
      buffer.set(piece, filled);
      filled += piece.length;
    }
    this.#checkAndSetId(hash.update(buffer.subarray(0, filled)).digest('hex'));
    if (filled > 0) yield buffer.subarray(0, filled);
  }

  async #concatPieces(): Promise<Buffer> {
    const data = Buffer.allocUnsafe(this.#object.size);
    let filled = 0;
    for await (const piece of this.#pieces()) {
      data.set(piece, filled);
      filled += piece.length;
    }
    return data;
  }

  async *#pieces(): AsyncGenerator<Uint8Array, void> {
    let received = 0;
    for await (const piece of checkedPieces(this.#object.source, PIECE_SIZE, this.#signal)) {
      this.#checkSize((received += piece.length), false);
      yield piece;
    }
    this.#checkSize(received, true);
  }

  #checkSize(received: number, atEnd: boolean): void {
    const { size } = this.#object;
    if (received > size) throw new InvalidArgument(`the source gives more than the declared ${size} bytes`);
    if (atEnd && received < size)
      throw new InvalidArgument(`the source gives ${received} bytes, not the declared ${size}`);
  }

  #checkAndSetId(hexsha: string): void {
    if (this.#expected !== undefined && hexsha !== this.#expected) {
      throw new InvalidArgument(`the content has the id ${hexsha}, not the given ${this.#expected}`);
    }
    this.#info = new OInfo(Buffer.from(hexsha, 'hex'), this.#object.type, this.#object.size);
  }
}
