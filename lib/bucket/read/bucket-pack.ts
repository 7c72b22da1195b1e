import { type Eventually, then } from '../../../streams/async/eventually.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { RemoteFile } from '../../store/ranged/remote-file.js';
import { RemotePack } from '../../store/ranged/remote-pack.js';
import { packKey } from '../format/keys.js';
import type { PackEntry } from '../format/state.js';
import type { BucketReader } from './reader.js';

/** A pack in the bucket, with what the state file says of it. */
export class BucketPack extends RemotePack {
  readonly entry: PackEntry;
  readonly files: Readonly<Record<'pack' | 'index', RemoteFile>>;
  readonly #context: BucketReader;
  readonly #hints: ReadonlySet<number> | undefined;

  constructor(context: BucketReader, entry: PackEntry) {
    const pack = fileOf(context, packKey(entry.token, 'pack'), entry.size);
    const index = fileOf(context, packKey(entry.token, 'idx'), entry.indexSize);
    super(context, { name: pack.path, count: entry.count, index, pack: () => pack, skipIndexCheck: true });
    this.entry = entry;
    this.files = { pack, index };
    this.#context = context;
    this.#hints =
      entry.hints === undefined ? undefined : new Set(entry.hints.match(/.{4}/g)?.map((hint) => parseInt(hint, 16)));
  }

  /** Returns false only if the pack certainly lacks the object. Sends no request. */
  mayHave(binsha: Buffer): boolean {
    return this.#hints?.has(binsha.readUInt16BE(0)) ?? true;
  }

  override list(prefix: string): Eventually<Buffer> {
    if (prefix.length >= 4 && this.#hints?.has(parseInt(prefix.slice(0, 4), 16)) === false) return NO_BYTES;
    return super.list(prefix);
  }

  /**
   * Returns false for a merged pack, so the object is written again: freshening the whole pack would stop its
   * unreachable objects from ever expiring.
   */
  freshen(binsha: Buffer): Eventually<boolean> {
    if (this.entry.time === undefined) return false;
    return then(this.has(binsha), (has) => has && (this.#context.freshen?.('packs', this.entry.token) ?? false));
  }
}

function fileOf(context: BucketReader, key: string, size: number): RemoteFile {
  const name = context.bucket.name + key;
  return new RemoteFile(context, {
    name,
    size,
    read: (range) => context.getRequired(key, range, context.fetchController?.signal),
  });
}
