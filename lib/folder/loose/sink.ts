import path from 'node:path';
import { type Eventually, then } from '../../../streams/async/eventually.js';
import { isMissingFile } from '../../../streams/errors.js';
import { syncFolder, syncIfPresent } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { isPromise } from '../../../streams/realms.js';
import { deflateChunks, deflateWhole } from '../../../streams/zlib/deflate.js';
import { checkCopy } from '../../db/read/check-copy.js';
import type { Permissions } from '../../gitdir/permissions.js';
import { CorruptObject } from '../../object/errors.js';
import { headerText } from '../../object/hash.js';
import type { Resources } from '../../pack/resources.js';
import type { LargeObject, NewObject, ObjectSink, SmallObject } from '../../store/object-sink.js';
import type { LooseSource } from './source.js';

/** `git prune` deletes stale files with this prefix. */
const TEMPORARY_PREFIX = 'tmp_obj_';
/** Git removes empty fan-out folders, and may do so between our mkdir and our write. */
const MAX_MKDIR_RETRIES = 8;

/** Git's default: loose objects are soon packed, so speed matters more than size. */
export const DEFAULT_LOOSE_LEVEL = 1;

export interface LooseSettings {
  readonly permissions: Permissions;
  readonly fsync: boolean;
  readonly level: number;
}

/** A fully written temporary file, not yet linked to its final path. */
interface StagedObject {
  readonly file: StagedFile;
  readonly binsha: Buffer;
}

/** Writes loose objects as git does: under a temporary name, then linked into place. */
export class LooseSink implements ObjectSink {
  readonly #source: LooseSource;
  readonly #resources: Resources;
  readonly #settings: LooseSettings;

  constructor(source: LooseSource, resources: Resources, settings: LooseSettings) {
    this.#source = source;
    this.#resources = resources;
    this.#settings = settings;
  }

  put(object: NewObject, replace: boolean): Eventually<void> {
    return then(this.#stage(object), (staged) => staged && this.#publish(staged, replace));
  }

  async putMany(objects: AsyncIterable<NewObject> | Iterable<NewObject>): Promise<void> {
    const batch: StagedObject[] = [];
    try {
      for await (const object of objects) {
        const staged = await this.#stage(object);
        if (staged) batch.push(staged);
      }
      for (const staged of batch) await this.#publish(staged, false);
    } finally {
      for (const { file } of batch) file.discard();
    }
  }

  /** Syncs those of the objects that are loose here, whoever wrote them. */
  async sync(ids: Iterable<Buffer>): Promise<void> {
    const folders = new Set<string>();
    for (const binsha of ids) {
      const file = this.#source.pathOf(binsha);
      if (await syncIfPresent(file)) folders.add(path.dirname(file));
    }
    if (folders.size > 0) for (const folder of [...folders, this.#source.folder]) await syncFolder(folder);
  }

  #stage(object: NewObject): Eventually<StagedObject | undefined> {
    return object.data ? this.#stageSmall(object) : this.#stageLarge(object);
  }

  #stageSmall({ type, size, binsha, data }: SmallObject): Eventually<StagedObject> {
    const uncompressed = Buffer.concat([Buffer.from(headerText(type, size), 'latin1'), data]);
    return then(deflateWhole(uncompressed, this.#settings.level), (deflated) => {
      const file = this.#createTempFile(path.dirname(this.#source.pathOf(binsha)));
      return discardOnFailure(file, () => {
        file.append(deflated);
        return this.#finishFile(file, binsha);
      });
    });
  }

  #stageLarge(object: LargeObject): Eventually<StagedObject | undefined> {
    async function* withHeader(): AsyncGenerator<Buffer> {
      yield Buffer.from(headerText(object.type, object.size), 'latin1');
      yield* object.chunks;
    }
    const file = this.#createTempFile(this.#source.folder);
    return discardOnFailure(file, async () => {
      for await (const chunk of deflateChunks(withHeader(), this.#settings.level)) file.append(chunk);
      const binsha = await object.finish();
      if (!binsha) return void file.discard();
      return this.#finishFile(file, binsha);
    });
  }

  #finishFile(file: StagedFile, binsha: Buffer): Eventually<StagedObject> {
    this.#settings.permissions.apply(file.path);
    return then(this.#settings.fsync ? file.sync() : undefined, () => {
      file.close();
      return { file, binsha };
    });
  }

  #publish({ file, binsha }: StagedObject, replace: boolean): Eventually<void> {
    const target = this.#source.pathOf(binsha);
    const folder = path.dirname(target);
    const published = discardOnFailure(file, () => {
      if (this.#inFolder(folder, () => file.linkIfAbsent(target))) return;
      return then(!replace && this.#isIntact(binsha), (keep) => (keep ? undefined : file.replace(target)));
    });
    return then(published, () => {
      file.discard();
      // Sync the parent too: the fan-out folder may be new, created by this write or by another that has not synced it
      // yet.
      return this.#settings.fsync ? syncFolder(folder).then(() => syncFolder(this.#source.folder)) : undefined;
    });
  }

  async #isIntact(binsha: Buffer): Promise<boolean> {
    try {
      return (await checkCopy(this.#source, binsha, this.#resources, undefined)) !== undefined;
    } catch (error) {
      if (error instanceof CorruptObject) return false;
      throw error;
    }
  }

  #createTempFile(folder: string): StagedFile {
    const create = (): StagedFile => new StagedFile(folder, TEMPORARY_PREFIX);
    return this.#inFolder(folder, () => this.#resources.files.retryOnEmfile(create));
  }

  /** Runs `call`, creating the folder and retrying if it turns out to be missing. */
  #inFolder<T>(folder: string, call: () => T): T {
    for (let tries = 0; ; tries++) {
      try {
        return call();
      } catch (error) {
        if (!isMissingFile(error) || tries === MAX_MKDIR_RETRIES) throw error;
        this.#settings.permissions.makeFolder(folder);
      }
    }
  }
}

function discardOnFailure<T>(file: StagedFile, work: () => Eventually<T>): Eventually<T> {
  const fail = (error: unknown): never => {
    file.discard();
    throw error;
  };
  try {
    const result = work();
    return isPromise(result) ? result.catch(fail) : result;
  } catch (error) {
    return fail(error);
  }
}
