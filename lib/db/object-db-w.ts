import type { Writable } from 'node:stream';
import { abandon, untilAborted } from '../../streams/async/caller-input.js';
import { type Eventually, run, then } from '../../streams/async/eventually.js';
import { isOverdue, pace } from '../../streams/async/pacing.js';
import type { OperationOptions } from '../../streams/progress.js';
import { isBytes, isPromise } from '../../streams/realms.js';
import { AlreadyClosed, InvalidArgument } from '../object/errors.js';
import { headerText } from '../object/hash.js';
import { isIterable, type IStream } from '../object/istream.js';
import type { OInfo } from '../object/records.js';
import type { Resources } from '../pack/resources.js';
import type { NewObject, ObjectSink } from '../store/object-sink.js';
import type { ObjectSource } from '../store/object-source.js';
import type { SourceSet } from '../store/source-set.js';
import { ObjectDBR } from './object-db-r.js';
import type { DatabaseOptions } from './options.js';
import { checkCopy } from './read/check-copy.js';
import { CheckedContent } from './write/checked-content.js';

export interface StoreOptions {
  readonly signal?: AbortSignal | undefined;
  /** Receives the object's header and content, and is then ended. Nothing goes into the database. */
  readonly output?: Writable | undefined;
  /** @internal Writes the object even if the store seems to have it. */
  readonly replace?: boolean | undefined;
}

export type IStreams = Iterable<IStream> | AsyncIterable<IStream>;

/** A store that can also be written to. Content is stored as it is given; nothing checks that it parses. */
export abstract class ObjectDBW extends ObjectDBR {
  #sink: ObjectSink | (() => ObjectSink);
  readonly #writes = new Set<Promise<unknown>>();
  /** Of the writes that may be waiting for the caller's streams. */
  readonly #stops = new Set<AbortController>();

  /** @internal */
  protected constructor(
    backend: SourceSet,
    sink: ObjectSink | (() => ObjectSink),
    resources: Resources,
    options: DatabaseOptions,
  ) {
    super(backend, resources, options);
    this.#sink = sink;
  }

  /** @internal A sink that is given as a function is made at the first write. */
  get sink(): ObjectSink {
    return typeof this.#sink === 'function' ? (this.#sink = this.#sink()) : this.#sink;
  }

  /** Stores one object of any size. If it fails or is aborted, nothing is left behind. */
  async store(object: IStream, options: StoreOptions = {}): Promise<OInfo> {
    const { signal, output, replace = false } = options;
    try {
      this.lookup.checkOpen();
      signal?.throwIfAborted();
      const write = (stop: AbortSignal | undefined): Eventually<OInfo> => {
        const intake = new CheckedContent(object, this.objectFormat, stop);
        const writing = output ? send(object, intake, output, stop) : this.#put(object, intake, replace, stop);
        return then(writing, () => intake.info);
      };
      const writing = isBytes(object?.source) && !output ? write(signal) : this.stoppable(signal, write);
      const info = isPromise(writing) ? await this.track(writing) : writing;
      if (isOverdue()) await pace();
      return info;
    } catch (error) {
      abandon(object?.source);
      throw error;
    }
  }

  /** Stores a batch, a large one as a single pack, and returns a record for each object. If one is bad, none is stored. */
  async storeMany(objects: IStreams, options: OperationOptions = {}): Promise<OInfo[]> {
    const stored: OInfo[] = [];
    await this.storeEach(objects, options, (info) => stored.push(info));
    return stored;
  }

  /** @internal `storeMany` without the list. */
  async storeEach(objects: IStreams, options: OperationOptions, onTaken?: (info: OInfo) => void): Promise<void> {
    this.lookup.checkOpen();
    options.signal?.throwIfAborted();
    if (!isIterable(objects)) throw new InvalidArgument('a batch must be an iterable of IStreams, such as an array');
    const write = async (signal: AbortSignal): Promise<void> => {
      const damaged: Buffer[] = [];
      await this.sink.putMany(this.#admitEach(objects, { ...options, signal }, damaged, onTaken));
      await this.#confirmMended(damaged, signal);
    };
    await this.track(this.stoppable(options.signal, write));
  }

  /** @internal Makes `close` wait for a write. */
  track<T>(writing: Promise<T>): Promise<T> {
    this.#writes.add(writing);
    return writing.finally(() => this.#writes.delete(writing));
  }

  /** Waits for the writes under way, which fail unless they have all their content, and then closes. */
  override close(): Promise<void> {
    this.lookup.markClosed();
    for (const stop of this.#stops) stop.abort(new AlreadyClosed('the database was closed'));
    return this.#writes.size === 0 ? super.close() : Promise.allSettled(this.#writes).then(() => super.close());
  }

  /** @internal Gives `write` a signal that follows the caller's, and that `close` fires too. */
  async stoppable<T>(signal: AbortSignal | undefined, write: (stop: AbortSignal) => Eventually<T>): Promise<T> {
    // `AbortSignal.any` would tie each write to a signal that lives as long as the database.
    const stop = new AbortController();
    const forward = (): void => stop.abort(signal?.reason);
    if (signal?.aborted) forward();
    signal?.addEventListener('abort', forward);
    this.#stops.add(stop);
    try {
      return await write(stop.signal);
    } finally {
      this.#stops.delete(stop);
      signal?.removeEventListener('abort', forward);
    }
  }

  #put(object: IStream, intake: CheckedContent, replace: boolean, signal: AbortSignal | undefined): Eventually<void> {
    const damaged: Buffer[] = [];
    const isNew = (binsha: Buffer): Eventually<boolean> => replace || this.#isNew(binsha, damaged, signal);
    const writing = then(
      admit(object, intake, isNew),
      (admitted) => admitted && this.sink.put(admitted, replace || damaged.length > 0),
    );
    return then(writing, () => (damaged.length > 0 ? this.#confirmMended(damaged, signal) : undefined));
  }

  async *#admitEach(
    objects: IStreams,
    options: OperationOptions & { readonly signal: AbortSignal },
    damaged: Buffer[],
    onTaken?: (info: OInfo) => void,
  ): AsyncGenerator<NewObject> {
    const { signal, onProgress } = options;
    const { IdSet } = await import('../object/id-set.js');
    const taken = new IdSet(this.resources.idLength);
    const isNew = (binsha: Buffer): Eventually<boolean> =>
      taken.count === taken.add(binsha) && this.#isNew(binsha, damaged, signal);
    let done = 0;
    for await (const object of Symbol.asyncIterator in objects ? untilAborted(objects, signal) : objects) {
      try {
        if (isOverdue() || signal.aborted) await pace(signal);
        const intake = new CheckedContent(object, this.objectFormat, signal);
        const admitted = await admit(object, intake, isNew);
        if (admitted) yield admitted;
        onTaken?.(intake.info);
        onProgress?.({ phase: 'Storing objects', unit: 'objects', done: ++done });
      } finally {
        abandon(object?.source);
      }
    }
  }

  /**
   * A copy makes the write needless only if it is sound and, as in git, its grace period could be restarted.
   * @param damaged Receives the id if the object has to be written because of damage.
   */
  #isNew(binsha: Buffer, damaged: Buffer[], signal: AbortSignal | undefined): Eventually<boolean> {
    const freshen = (source: ObjectSource): Eventually<true | undefined> =>
      source.freshen &&
      then(checkCopy(source, binsha, this.resources, signal), (copy) =>
        then(copy && source.freshen?.(binsha), (done) => done || undefined),
      );
    return then(run(this.lookup.findKnown(binsha, freshen)), (found) => {
      if (!found && this.lookup.hasMetDamage(binsha)) damaged.push(binsha);
      return !found;
    });
  }

  /** A store that shares chunks between objects may have built the new copy from the damaged parts of the old. */
  async #confirmMended(ids: readonly Buffer[], signal: AbortSignal | undefined): Promise<void> {
    for (const id of ids) await run(this.lookup.require(id, (source) => checkCopy(source, id, this.resources, signal)));
  }
}

/** The object as a sink takes it, or `undefined` if it turned out to be stored already. */
function admit(
  { type, size }: IStream,
  intake: CheckedContent,
  isNew: (binsha: Buffer) => Eventually<boolean>,
): Eventually<NewObject | undefined> {
  if (intake.isSmall) {
    return then(intake.whole(), (data) => {
      const { binsha } = intake.info;
      return then(isNew(binsha), (wanted) => (wanted ? { type, size, binsha, data } : undefined));
    });
  }
  const finish = async (): Promise<Buffer | undefined> =>
    (await isNew(intake.info.binsha)) ? intake.info.binsha : undefined;
  return { type, size, chunks: intake.chunks(), finish };
}

async function send(
  { type, size }: IStream,
  intake: CheckedContent,
  output: Writable,
  signal?: AbortSignal,
): Promise<void> {
  async function* bytes(): AsyncGenerator<Buffer> {
    yield Buffer.from(headerText(type, size));
    for await (const chunk of intake.chunks()) yield Buffer.from(chunk);
  }
  await process.getBuiltinModule('node:stream/promises').pipeline(bytes(), output, { signal });
}
