import { isBytes } from '../../streams/realms.js';
import { CorruptObject, IOFailure } from '../object/errors.js';
import { isObjectType, type ObjectHeader } from '../object/id.js';
import { backendFailure, publicLocation } from '../repo/public-location.js';
import type { ObjectEntry, ObjectPart, ObjectToWrite, Store } from './store.js';

export interface Part extends ObjectHeader {
  /** A private copy. */
  readonly data: Buffer;
}

export type SmallObjectToWrite = Omit<ObjectToWrite, 'chunks'> & { readonly data: Buffer };

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

/**
 * Every call of a user's store passes through here. What it throws becomes an `IOFailure`, and an answer of the wrong
 * shape a `CorruptObject`. Stands in for the methods that are only for speed.
 */
export class CheckedStore {
  /** For messages. */
  readonly name: string;
  readonly #store: Store;
  readonly #location: string;

  constructor(store: Store, location: string) {
    this.name = publicLocation(location);
    this.#store = store;
    this.#location = location;
  }

  get canDelete(): boolean {
    return typeof this.#store.deleteObjects === 'function';
  }

  get canReadMany(): boolean {
    return typeof this.#store.readObjects === 'function';
  }

  corrupt(what: string, reason: string, offset = 0): CorruptObject {
    return new CorruptObject(`${this.name} (${what})`, offset, reason);
  }

  async readObject(id: string, start: number, end: number): Promise<Part | undefined> {
    const part = await this.#call('read an object of', () => this.#store.readObject(id, start, end));
    return part === undefined || part === null ? undefined : this.#checkPart(id, part, start, end);
  }

  /** Leaves out the objects that are missing or malformed. */
  async readObjects(ids: readonly string[], end: number): Promise<Map<string, Part>> {
    const parts = new Map<string, Part>();
    const add = async (id: string, read: () => Promise<Part | undefined> | Part): Promise<void> => {
      try {
        const part = await read();
        if (part) parts.set(id, part);
      } catch (error) {
        if (!(error instanceof CorruptObject)) throw error;
      }
    };
    if (this.canReadMany) {
      const all = await this.#call('read objects of', async () => [...(await this.#store.readObjects!([...ids], end))]);
      for (const part of all) await add(part?.id, () => this.#checkPart(part?.id, part, 0, end));
    } else for (const id of ids) await add(id, () => this.readObject(id, 0, end));
    return parts;
  }

  /** An error from `chunks` is thrown as it is. */
  async writeObject(object: Omit<ObjectToWrite, 'chunks'>, chunks: Iterable<Buffer>): Promise<void> {
    const { id, type, size, time } = object;
    let ownFailure: { readonly error: unknown } | undefined;
    let taken = 0;
    // eslint-disable-next-line @typescript-eslint/require-await -- The interface promises an async iterable.
    async function* watched(): AsyncGenerator<Buffer, void> {
      try {
        for (const chunk of chunks) {
          taken += chunk.length;
          yield chunk;
        }
      } catch (error) {
        ownFailure = { error };
        throw error;
      }
    }
    const content = watched();
    try {
      await this.#call('write an object to', () => this.#store.writeObject({ id, type, size, time, chunks: content }));
    } catch (error) {
      if (!ownFailure) throw error;
    } finally {
      await content.return();
    }
    if (ownFailure) throw ownFailure.error;
    if (taken < size) throw new IOFailure('write to', this.name, `it took ${taken} of the ${size} bytes of ${id}`);
  }

  async writeObjects(objects: readonly SmallObjectToWrite[]): Promise<void> {
    if (this.#store.writeObjects) return this.#call('write objects to', () => this.#store.writeObjects!([...objects]));
    for (const object of objects) await this.writeObject(object, object.size > 0 ? [object.data] : []);
  }

  /** @param isId Tests the form of an id. */
  async *listObjects(prefix: string, isId: (text: unknown) => boolean): AsyncGenerator<ObjectEntry, void> {
    let isMalformed = false;
    try {
      for await (const { id, time } of this.#store.listObjects(prefix)) {
        if ((isMalformed = !isId(id) || !id.startsWith(prefix) || !isCount(time))) break;
        yield { id, time };
      }
    } catch (error) {
      throw backendFailure('list the objects of', this.#location, error);
    }
    if (isMalformed) throw this.corrupt('listObjects', `expected ids that begin with '${prefix}', and whole times`);
  }

  /** `entries` is `undefined` only for `knownVersion`. */
  async readRefs(knownVersion: number | undefined): Promise<{ version: number; entries?: Map<string, string> }> {
    const { version, pairs } = await this.#call('read the refs of', async () => {
      const { version, refs } = await this.#store.readRefs(knownVersion);
      return { version, pairs: refs && version !== knownVersion ? [...refs] : undefined };
    });
    if (!isCount(version)) throw this.corrupt('readRefs', 'the version is not a whole number');
    if (version === knownVersion) return { version };
    if (!pairs?.every((pair) => Array.isArray(pair) && typeof pair[0] === 'string' && typeof pair[1] === 'string')) {
      throw this.corrupt('readRefs', 'the refs are not pairs of strings');
    }
    return { version, entries: new Map(pairs) };
  }

  writeRefs(version: number, changes: ReadonlyMap<string, string | null>): Promise<boolean> {
    return this.#swap('write the refs of', () => this.#store.writeRefs(version, new Map(changes)));
  }

  deleteObjects(version: number, ids: readonly string[], before: number): Promise<boolean> {
    return this.#swap('delete objects of', () => this.#store.deleteObjects!(version, [...ids], before));
  }

  close(): Promise<void> {
    return this.#call('close', async () => this.#store.close?.());
  }

  async #swap(action: string, call: () => Promise<boolean>): Promise<boolean> {
    const isDone: unknown = await this.#call(action, call);
    if (typeof isDone === 'boolean') return isDone;
    throw new IOFailure(action, this.name, 'it answered neither true nor false');
  }

  async #call<T>(action: string, call: () => Promise<T>): Promise<T> {
    try {
      return await call();
    } catch (error) {
      throw backendFailure(action, this.#location, error);
    }
  }

  #checkPart(id: string, part: ObjectPart | undefined, start: number, end: number): Part {
    const { type, size, data } = part ?? {};
    if (!isObjectType(type) || !isCount(size) || !isBytes(data)) {
      throw this.corrupt(`object ${id}`, 'expected a type, a size that is a whole number, and bytes', start);
    }
    const most = Math.max(Math.min(end, size) - start, 0);
    if (data.length <= most && (data.length > 0 || most === 0)) return { type, size, data: Buffer.from(data) };
    throw this.corrupt(`object ${id}`, `the store gave ${data.length} bytes for a range of ${most}`, start);
  }
}
