import { untilAborted } from '../../streams/async/caller-input.js';
import { type Eventually, run, then } from '../../streams/async/eventually.js';
import { pace, shouldYield } from '../../streams/async/pacing.js';
import { loadHashes } from '../../streams/platform/hash.js';
import { destroyIfReadable, pipeInto, type Writable } from '../../streams/platform/readable.js';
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
  /** @internal Writes the object even if the store already has it. */
  readonly replace?: boolean | undefined;
}

export type IStreams = Iterable<IStream> | AsyncIterable<IStream>;

/** A writable object database. Content is stored as given, without checking that it parses. */
export abstract class ObjectDBW extends ObjectDBR {
  #sink: ObjectSink | (() => ObjectSink);
  readonly #writes = new Set<Promise<unknown>>();
  /** One for each write that may be waiting on a caller's stream, so that `close` can abort it. */
  readonly #controllers = new Set<AbortController>();

  /** @internal */
  protected constructor(
    sourceSet: SourceSet,
    sink: ObjectSink | (() => ObjectSink),
    resources: Resources,
    options: DatabaseOptions,
  ) {
    super(sourceSet, resources, options);
    this.#sink = sink;
  }

  /** @internal If the constructor was given a function, the sink is created on first use. */
  get sink(): ObjectSink {
    return typeof this.#sink === 'function' ? (this.#sink = this.#sink()) : this.#sink;
  }

  /** Stores one object of any size. If it fails or is aborted, nothing is left behind. */
  async store(object: IStream, options: StoreOptions = {}): Promise<OInfo> {
    const { signal, output, replace = false } = options;
    try {
      const loading = loadHashes();
      if (loading) await loading;
      this.lookup.checkOpen();
      signal?.throwIfAborted();
      const write = (writeSignal: AbortSignal | undefined): Eventually<OInfo> => {
        const content = new CheckedContent(object, this.objectFormat, writeSignal);
        const writing = output
          ? writeToOutput(object, content, output, writeSignal)
          : this.#put(object, content, replace, writeSignal);
        return then(writing, () => content.info);
      };
      const writing = isBytes(object?.source) && !output ? write(signal) : this.withCloseSignal(signal, write);
      const info = isPromise(writing) ? await this.trackWrite(writing) : writing;
      if (shouldYield()) await pace();
      return info;
    } catch (error) {
      destroyIfReadable(object?.source);
      throw error;
    }
  }

  /**
   * Stores many objects, as a single pack if the batch is large. Returns an `OInfo` for each. If one is invalid, none
   * is stored.
   */
  async storeMany(objects: IStreams, options: OperationOptions = {}): Promise<OInfo[]> {
    const stored: OInfo[] = [];
    await this.storeEach(objects, options, (info) => stored.push(info));
    return stored;
  }

  /** @internal Like `storeMany`, but does not collect the results. */
  async storeEach(objects: IStreams, options: OperationOptions, onObject?: (info: OInfo) => void): Promise<void> {
    this.lookup.checkOpen();
    options.signal?.throwIfAborted();
    if (!isIterable(objects)) throw new InvalidArgument('a batch must be an iterable of IStreams, such as an array');
    const write = async (signal: AbortSignal): Promise<void> => {
      const corruptIds: Buffer[] = [];
      await this.sink.putMany(this.#prepareEach(objects, { ...options, signal }, corruptIds, onObject), options.signal);
      await this.#verifyRepaired(corruptIds, signal);
    };
    await this.trackWrite(this.withCloseSignal(options.signal, write));
  }

  /** @internal Makes `close` wait for a write. */
  trackWrite<T>(writing: Promise<T>): Promise<T> {
    this.#writes.add(writing);
    return writing.finally(() => this.#writes.delete(writing));
  }

  /** Aborts the writes that are still reading their input, waits for the others, and then closes. */
  override close(): Promise<void> {
    return Promise.resolve(then(this.finishWrites(), () => super.close()));
  }

  /** @internal Refuses further calls, aborts the writes that still lack content, and waits for all of them. */
  protected finishWrites(): Eventually<unknown> {
    this.lookup.markClosed();
    for (const controller of this.#controllers) controller.abort(new AlreadyClosed('the database was closed'));
    return this.#writes.size === 0 ? undefined : Promise.allSettled(this.#writes);
  }

  /** @internal Calls `write` with a signal that aborts when the caller's does, or on `close`. */
  async withCloseSignal<T>(
    signal: AbortSignal | undefined,
    write: (writeSignal: AbortSignal) => Eventually<T>,
  ): Promise<T> {
    // `AbortSignal.any` would tie each write to a signal that lives as long as the database.
    const controller = new AbortController();
    const forward = (): void => controller.abort(signal?.reason);
    if (signal?.aborted) forward();
    signal?.addEventListener('abort', forward);
    this.#controllers.add(controller);
    try {
      return await write(controller.signal);
    } finally {
      this.#controllers.delete(controller);
      signal?.removeEventListener('abort', forward);
    }
  }

  #put(object: IStream, content: CheckedContent, replace: boolean, signal: AbortSignal | undefined): Eventually<void> {
    const corruptIds: Buffer[] = [];
    const isNew = (binsha: Buffer): Eventually<boolean> => replace || this.#isNew(binsha, corruptIds, signal);
    const writing = then(
      prepare(object, content, isNew),
      (prepared) => prepared && this.sink.put(prepared, replace || corruptIds.length > 0, signal),
    );
    return then(writing, () => (corruptIds.length > 0 ? this.#verifyRepaired(corruptIds, signal) : undefined));
  }

  async *#prepareEach(
    objects: IStreams,
    options: OperationOptions & { readonly signal: AbortSignal },
    corruptIds: Buffer[],
    onObject?: (info: OInfo) => void,
  ): AsyncGenerator<NewObject> {
    const { signal, onProgress } = options;
    const { IdSet } = await import('../object/id-set.js');
    await loadHashes();
    const seen = new IdSet(this.resources.idLength, this.resources.memoryBudget);
    const isNew = (binsha: Buffer): Eventually<boolean> =>
      seen.count === seen.add(binsha) && this.#isNew(binsha, corruptIds, signal);
    let done = 0;
    for await (const object of Symbol.asyncIterator in objects ? untilAborted(objects, signal) : objects) {
      try {
        if (shouldYield() || signal.aborted) await pace(signal);
        const content = new CheckedContent(object, this.objectFormat, signal);
        const prepared = await prepare(object, content, isNew);
        if (prepared) yield prepared;
        onObject?.(content.info);
        onProgress?.({ phase: 'Storing objects', unit: 'objects', done: ++done });
      } finally {
        destroyIfReadable(object?.source);
      }
    }
    seen.free();
  }

  /**
   * Returns whether the object has to be written. An existing copy counts only if it is intact and, as in git, could be
   * freshened (its mtime updated, so that prune keeps it).
   * @param corruptIds Receives the id if the object has to be written because a copy is corrupt.
   */
  #isNew(binsha: Buffer, corruptIds: Buffer[], signal: AbortSignal | undefined): Eventually<boolean> {
    const freshen = (source: ObjectSource): Eventually<true | undefined> =>
      source.freshen &&
      then(checkCopy(source, binsha, this.resources, signal), (copy) =>
        then(copy && source.freshen?.(binsha), (done) => done || undefined),
      );
    return then(run(this.lookup.findKnown(binsha, freshen)), (found) => {
      if (!found && this.lookup.hasCorruptCopy(binsha)) corruptIds.push(binsha);
      return !found;
    });
  }

  /** A store that deduplicates chunks may have built the new copy from the corrupt chunks of the old one. */
  async #verifyRepaired(ids: readonly Buffer[], signal: AbortSignal | undefined): Promise<void> {
    for (const id of ids) await run(this.lookup.require(id, (source) => checkCopy(source, id, this.resources, signal)));
  }
}

/** Converts an object to the form that a sink takes. Returns `undefined` if it is found to be stored already. */
function prepare(
  { type, size }: IStream,
  content: CheckedContent,
  isNew: (binsha: Buffer) => Eventually<boolean>,
): Eventually<NewObject | undefined> {
  if (content.isSmall) {
    return then(content.readAll(), (data) => {
      const { binsha } = content.info;
      return then(isNew(binsha), (wanted) => (wanted ? { type, size, binsha, data } : undefined));
    });
  }
  const finish = async (): Promise<Buffer | undefined> =>
    (await isNew(content.info.binsha)) ? content.info.binsha : undefined;
  return { type, size, chunks: content.chunks(), finish };
}

async function writeToOutput(
  { type, size }: IStream,
  content: CheckedContent,
  output: Writable,
  signal?: AbortSignal,
): Promise<void> {
  async function* bytes(): AsyncGenerator<Buffer> {
    yield Buffer.from(headerText(type, size));
    for await (const chunk of content.chunks()) yield Buffer.from(chunk);
  }
  await pipeInto(bytes(), output, signal);
}
