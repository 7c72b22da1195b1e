import { NO_BYTES, reusingAllocator } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { Change, ChangeSide } from '../../diff/change.js';
import { GITLINK_MODE } from '../../object/codec/tree.js';
import { OData } from '../../object/records.js';

/** A file's old version is the new version in the previous commit to change it, so a count is needed twice. */
const MAX_KEPT_COUNTS = 50_000;

const toLowerCase = (byte: number): number => (byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte);

/** `-S`: keeps the changes that alter how often a text occurs in a file. It searches files of any size, binary or not. */
export class Pickaxe {
  readonly #db: ObjectDBR;
  readonly #ignoresCase: boolean;
  readonly #needle: Uint8Array;
  readonly #counts = new Map<string, number>();
  readonly #allocate = reusingAllocator();

  constructor(db: ObjectDBR, text: string, ignoresCase = false) {
    this.#db = db;
    this.#ignoresCase = ignoresCase;
    this.#needle = ignoresCase ? Buffer.from(text).map(toLowerCase) : Buffer.from(text);
  }

  async filter(changes: readonly Change[]): Promise<Change[]> {
    const kept: Change[] = [];
    for (const change of changes) {
      const { before, after } = change;
      if (before?.hexsha === after?.hexsha) continue;
      if ((await this.#countIn(after)) !== (await this.#countIn(before))) kept.push(change);
    }
    return kept;
  }

  async #countIn(side: ChangeSide | undefined): Promise<number> {
    if (!side) return 0;
    if (side.mode === GITLINK_MODE) return this.#count([Buffer.from(`Subproject commit ${side.hexsha}\n`)]);
    let count = this.#counts.get(side.hexsha);
    if (count !== undefined) return count;
    const blob = await this.#db.readOrStream(Buffer.from(side.hexsha, 'hex'), undefined, this.#allocate);
    count = await this.#count(blob instanceof OData ? [blob.data] : blob.stream);
    if (this.#counts.size === MAX_KEPT_COUNTS) this.#counts.clear();
    this.#counts.set(side.hexsha, count);
    return count;
  }

  /** Counts occurrences that do not overlap. */
  async #count(chunks: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<number> {
    const needle = this.#needle;
    let count = 0;
    let carried = NO_BYTES;
    for await (const chunk of chunks) {
      const bytes = carried.length > 0 || this.#ignoresCase ? Buffer.concat([carried, chunk]) : chunk;
      if (this.#ignoresCase) for (let at = 0; at < bytes.length; at++) bytes[at] = toLowerCase(bytes[at]!);
      let from = 0;
      for (let at; (at = bytes.indexOf(needle, from)) >= 0; from = at + needle.length) count++;
      carried = Buffer.from(bytes.subarray(Math.max(from, bytes.length - needle.length + 1)));
    }
    return count;
  }
}
