import os from 'node:os';
import type { OperationOptions } from '../../../streams/progress.js';
import { IncomingDB } from '../../db/write/quarantine.js';
import { CorruptObject } from '../../object/errors.js';
import { createObjectHash } from '../../object/hash.js';
import type { ObjectHeader } from '../../object/id.js';
import { IdSet, NO_ROW } from '../../object/id-set.js';
import { PackAppender } from '../../pack/staging/pack-appender.js';
import { PendingPack } from '../../pack/staging/pending-pack.js';
import { fillPack } from '../../pack/write/create-pack.js';
import type { NewObject, ObjectSink, SmallObject } from '../../store/object-sink.js';
import type { Context } from '../context.js';
import { WriteOvertaken } from '../errors.js';
import type { State } from '../format/state.js';
import { Upload } from './upload.js';

/** A pack being built in the local temporary folder. */
class StagedPack extends PendingPack {
  /** `State.prunes` when the pack was started. Its objects may refer to any object that the store had then. */
  readonly prunes: number;

  constructor({ resources, state }: Context) {
    super(resources.budget.tmpdir ?? os.tmpdir(), resources.format);
    this.prunes = state.known.prunes;
  }
}

/** Each write uploads its data, and then publishes it with one conditional write. */
export class BucketSink implements ObjectSink {
  readonly maxPackedBlobSize: number;
  readonly #context: Context;
  /** Small objects that arrive during another write are batched into the next pack. */
  #nextBatch: { objects: Map<string, SmallObject>; stored: Promise<void> } | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(context: Context) {
    this.maxPackedBlobSize = context.settings.largeBlobSize - 1;
    this.#context = context;
  }

  put(object: NewObject, replace: boolean): Promise<void> {
    if (!object.data || this.#isLarge(object)) return this.#putMany([object], replace);
    if (!this.#nextBatch) {
      const objects = new Map<string, SmallObject>();
      const stored = this.#lastWrite.then(() => {
        this.#nextBatch = undefined;
        return this.putMany(objects.values());
      });
      this.#nextBatch = { objects, stored };
      this.#lastWrite = stored.catch(() => {});
    }
    this.#nextBatch.objects.set(object.binsha.toString('hex'), object);
    return this.#nextBatch.stored;
  }

  putMany(objects: AsyncIterable<NewObject> | Iterable<NewObject>): Promise<void> {
    return this.#putMany(objects, false);
  }

  async #putMany(objects: AsyncIterable<NewObject> | Iterable<NewObject>, replace: boolean): Promise<void> {
    const upload = new Upload(this.#context);
    let appender: PackAppender | undefined;
    try {
      for await (const object of objects) {
        const content = object.data ?? object.chunks;
        const getId = (): Buffer | Promise<Buffer | undefined> => (object.data ? object.binsha : object.finish());
        if (this.#isLarge(object)) await upload.addBlob(content, getId, replace);
        else await (appender ??= PackAppender.begin(this.stagePack())).append(object, content, getId);
      }
      if (appender?.count) {
        await appender.finish();
        await upload.addPack(appender.pending);
      }
      await upload.publish();
    } finally {
      appender?.pending.discard();
    }
  }

  stagePack(): PendingPack {
    return new StagedPack(this.#context);
  }

  /** The pack is new, so `gc` keeps it until its objects expire. If they expire at once, the ref update fails. */
  async adoptPack(
    pending: PendingPack,
    whileKept?: () => Promise<void>,
    options: OperationOptions = {},
  ): Promise<void> {
    const upload = new Upload(this.#context);
    const incoming = new IncomingDB(pending, this.#context.resources);
    try {
      const large = await this.#addLargeBlobs(incoming, upload, options);
      if (large.count === 0) await upload.addPack(pending, options);
      else if (large.count < incoming.pack.index.count)
        await this.#addRemainingObjects(incoming, large, upload, options);
    } finally {
      await incoming.close();
    }
    await upload.publish((state) => checkNotPruned(pending, state), options.signal);
    await whileKept?.();
  }

  #isLarge({ type, size }: ObjectHeader): boolean {
    return type === 'blob' && size > this.maxPackedBlobSize;
  }

  async #addLargeBlobs(incoming: IncomingDB, upload: Upload, { signal }: OperationOptions): Promise<IdSet> {
    const large = new IdSet(incoming.resources.idLength);
    for await (const info of incoming.scanStorage({ signal })) if (this.#isLarge(info)) large.add(info.binsha);
    for (let row = 0; row < large.count; row++) {
      await upload.addBlob(verifiedContent(incoming, large.idAt(row), signal), () => large.idAt(row), false, signal);
    }
    return large;
  }

  /** Uploads the pack without its large blobs. Other entries are copied verbatim, unless their delta base was one. */
  async #addRemainingObjects(
    incoming: IncomingDB,
    large: IdSet,
    upload: Upload,
    options: OperationOptions,
  ): Promise<void> {
    const { index, layout } = incoming.pack;
    function* remaining(): Generator<Buffer> {
      for (const position of layout.positions)
        if (large.find(index.idAt(position)) === NO_ROW) yield index.idAt(position);
    }
    const pending = this.stagePack();
    try {
      await fillPack(incoming, remaining(), pending, { ...options, window: 0 });
      await upload.addPack(pending, options);
    } finally {
      pending.discard();
    }
  }
}

/** Verifies the blob's id while streaming. Chunks get their own hashes, so later only a full verify would notice. */
async function* verifiedContent(incoming: IncomingDB, binsha: Buffer, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const object = await incoming.stream(binsha, { signal });
  const hash = createObjectHash(incoming.objectFormat, object);
  for await (const piece of object.stream as AsyncIterable<Buffer>) {
    hash.update(piece);
    yield piece;
  }
  if (hash.digest().equals(binsha)) return;
  throw new CorruptObject(incoming.pack.name, 0, `the content of ${binsha.toString('hex')} does not match its id`);
}

/** A push or copy omits objects that the store has. A prune since then may have removed the unreachable ones. */
function checkNotPruned(pending: PendingPack, { prunes }: State): void {
  if (!(pending instanceof StagedPack) || pending.prunes === prunes) return;
  throw new WriteOvertaken('gc dropped objects that this pack may rely on');
}
