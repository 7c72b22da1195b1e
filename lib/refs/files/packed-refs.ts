import { KiB } from '../../../streams/bytes/bytes.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { CorruptObject } from '../../object/errors.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { refNameFromKey, refNameToKey } from '../names.js';
import type { RefBytes } from '../open-file.js';
import type { DirectRef } from '../view.js';
import { lineAt } from './lines.js';
import { type PackedBlock, parsePackedBlock } from './packed-block.js';

export const PACKED_HEADER = '# pack-refs with:';
const CHUNK_SIZE = 64 * KiB;
/** Small, because a name that is sliced from a block's text keeps all of it alive. */
const BLOCK_SIZE = 16 * KiB;
const BYTE_ORDER_MARK = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/;
const CARET = 0x5e;

/** A ref's line, with the peeled (`^`) line that may follow it. */
interface PackedRecord {
  readonly key: string;
  readonly hexsha: string;
  readonly peeled: string | undefined;
  readonly start: number;
  readonly end: number;
}

export function linePatterns(format: ObjectFormat): { refLine: RegExp; peeledLine: RegExp } {
  const id = `([\\da-fA-F]{${2 * ID_LENGTH[format]}})`;
  return { refLine: new RegExp(`^${id}[ \\t]([^\\r\\n]+)\\n$`), peeledLine: new RegExp(`^\\^${id}\\n$`) };
}

/** A `packed-refs` file. With the `sorted` trait it is binary-searched, and never read whole. */
export class PackedRefs {
  readonly #traits: readonly string[];
  readonly #refLine: RegExp;
  readonly #peeledLine: RegExp;
  readonly #digits: number;
  readonly #noPeeledLine: (key: string) => null | undefined;
  #source: RefBytes;
  #start = 0;

  constructor(source: RefBytes, format: ObjectFormat) {
    ({ refLine: this.#refLine, peeledLine: this.#peeledLine } = linePatterns(format));
    this.#source = source;
    const first = lineAt(source, 0);
    if (BYTE_ORDER_MARK.test(first)) throw new CorruptObject(source.name, 0, 'git allows no byte-order mark here');
    if (first.startsWith(PACKED_HEADER)) this.#start = first.length;
    this.#traits = source.size === 0 ? ['peeled', 'fully-peeled'] : first.slice(0, this.#start).split(/[ :\n]/);
    this.#digits = 2 * ID_LENGTH[format];
    const [areAllPeeled, areTagsPeeled] = ['fully-peeled', 'peeled'].map((trait) => this.#traits.includes(trait));
    this.#noPeeledLine = (key) => (areAllPeeled || (areTagsPeeled && key.startsWith('refs/tags/')) ? null : undefined);
    if (source.size > 0 && source.view(source.size - 1, 1).toString() !== '\n') {
      throw new CorruptObject(source.name, source.size, 'the last line is cut short, or does not end in LF');
    }
    // Without the `sorted` trait the order is not guaranteed, though most older writers keep it.
    if (!this.#traits.includes('sorted') && !this.#isSorted()) this.#sort();
  }

  read(name: string): DirectRef | undefined {
    const key = refNameToKey(name);
    const [record] = this.#recordsFrom(this.#seek(key));
    return record?.key === key ? this.#toRef(record) : undefined;
  }

  /** Yields the refs in runs, none of them empty. */
  *list(prefix: string): Generator<DirectRef[]> {
    const key = refNameToKey(prefix);
    const isWanted = ({ name }: DirectRef): boolean => refNameToKey(name).startsWith(key);
    for (let at = this.#seek(key), previous = ''; at < this.#source.size;) {
      const record = this.#recordAt(at);
      if (record.key < previous) throw new CorruptObject(this.#source.name, record.start, 'the refs are out of order');
      if (!record.key.startsWith(key)) return;
      if (record.key !== previous) yield [this.#toRef(record)];
      const { refs, length } = this.#blockAfter(record);
      const last = refs.at(-1);
      if (last && isWanted(refs[0]!)) yield isWanted(last) ? refs : refs.filter(isWanted);
      if (last && !isWanted(last)) return;
      previous = last ? refNameToKey(last.name) : record.key;
      at = record.end + length;
    }
  }

  /** Yields the file's new content, with refs replaced, added or, for `null`, deleted. */
  *rewrite(edits: ReadonlyMap<string, DirectRef | null>): Generator<Buffer> {
    const allPeeled = [...edits.values()].every((ref) => !ref || ref.peeled !== undefined);
    const traits = allPeeled ? ['peeled', 'fully-peeled'].filter((trait) => this.#traits.includes(trait)) : [];
    yield Buffer.from(`${[PACKED_HEADER, ...traits, 'sorted'].join(' ')} \n`);

    let copied = this.#start;
    for (const key of [...edits.keys()].map(refNameToKey).sort()) {
      const at = this.#seek(key, copied);
      yield* this.#chunks(copied, at);
      copied = at;
      for (const record of this.#recordsFrom(at)) {
        if (record.key !== key) break;
        copied = record.end;
      }
      const ref = edits.get(refNameFromKey(key));
      if (ref) yield Buffer.from(`${ref.hexsha} ${key}\n${ref.peeled ? `^${ref.peeled}\n` : ''}`, 'latin1');
    }
    yield* this.#chunks(copied, this.#source.size);
  }

  *#chunks(start: number, end: number): Generator<Buffer> {
    for (let at = start; at < end; at += CHUNK_SIZE) yield this.#source.view(at, Math.min(CHUNK_SIZE, end - at));
  }

  /** Binary search: returns the offset of the first record whose key is >= `key`. */
  #seek(key: string, from = this.#start): number {
    // Invariant: records before `low` sort before `key`; records starting at or after `high` do not.
    let [low, high] = [from, this.#source.size];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      let at = middle === low ? low : middle - 1 + lineAt(this.#source, middle - 1).length;
      if (at > low && this.#isPeeledLine(at)) at += lineAt(this.#source, at).length;
      const record = at < high ? this.#recordAt(at) : undefined;
      if (record && record.key < key) low = record.end;
      else high = middle;
    }
    return low;
  }

  *#recordsFrom(start: number): Generator<PackedRecord> {
    for (let at = start; at < this.#source.size;) {
      const record = this.#recordAt(at);
      yield record;
      at = record.end;
    }
  }

  #recordAt(start: number): PackedRecord {
    const [line, hexsha = '', key = ''] = this.#match(this.#refLine, start);
    const next = start + line.length;
    const [second = '', peeled] = this.#isPeeledLine(next) ? this.#match(this.#peeledLine, next) : [];
    return { key, hexsha: hexsha.toLowerCase(), peeled: peeled?.toLowerCase(), start, end: next + second.length };
  }

  #isPeeledLine(at: number): boolean {
    return at < this.#source.size && this.#source.view(at, 1)[0] === CARET;
  }

  #match(pattern: RegExp, at: number): RegExpExecArray {
    const line = lineAt(this.#source, at);
    const match = pattern.exec(line);
    if (match) return match;
    const reason = line.endsWith('\r\n')
      ? 'the line ends in CRLF; git needs LF'
      : 'expected an id and the name of a ref';
    throw new CorruptObject(this.#source.name, at, reason);
  }

  /** Returns some of the records that follow in strictly ascending order; perhaps none. */
  #blockAfter({ key, end }: PackedRecord): PackedBlock {
    // Up to the end of the file's page, which has been read already.
    const bytes = this.#source.view(end, Math.min(BLOCK_SIZE - (end % BLOCK_SIZE), this.#source.size - end));
    const block = parsePackedBlock(bytes, this.#digits, this.#noPeeledLine);
    return block.refs[0] && refNameToKey(block.refs[0].name) > key ? block : { refs: [], length: 0 };
  }

  #toRef({ key, hexsha, peeled }: PackedRecord): DirectRef {
    return { name: refNameFromKey(key), hexsha, peeled: peeled ?? this.#noPeeledLine(key) };
  }

  #isSorted(): boolean {
    for (let at = this.#start, previous = ''; at < this.#source.size;) {
      const record = this.#recordAt(at);
      if (record.key < previous) return false;
      const { refs, length } = this.#blockAfter(record);
      previous = length > 0 ? refNameToKey(refs.at(-1)!.name) : record.key;
      at = record.end + length;
    }
    return true;
  }

  #sort(): void {
    const records = [...this.#recordsFrom(this.#start)].sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key));
    const sorted = Buffer.concat(records.map(({ start, end }) => this.#source.view(start, end - start)));
    this.#source = new BufferSource(this.#source.name, sorted);
    this.#start = 0;
  }
}
