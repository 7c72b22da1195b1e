import type { GitLayout } from '../gitdir/discover.js';
import type { Environment } from '../gitdir/environment.js';
import { UnsupportedOperation } from '../object/errors.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { FilesRefStore } from './files/files-ref-store.js';
import { isRefFormat, parseRefStorage, refFoldersOf } from './ref-storage.js';
import { RefStore } from './ref-store.js';
import { ReftableRefStore } from './reftable/reftable-ref-store.js';
import type { RefView } from './view.js';

/** Opens a local repository's ref store, with the files or reftable backend. */
export function openRefs(layout: GitLayout, objects: ObjectReader, env: Environment = {}): RefStore {
  const { gitDir, commonDir, refStorage, config, objectsDir } = layout;
  if (gitDir === undefined || commonDir === undefined) {
    return new NoRefs(objects, `${objectsDir} is only an objects folder, and has no place for refs`, true);
  }
  const storage = env.GIT_REFERENCE_BACKEND ?? refStorage;
  const { format, folder } = parseRefStorage(storage);
  if (!isRefFormat(format)) {
    const source = env.GIT_REFERENCE_BACKEND === undefined ? config.file : 'GIT_REFERENCE_BACKEND';
    // Report only the format: the rest of the value may contain a password.
    return new NoRefs(objects, `${source} sets the unknown ref storage '${format}'`, false);
  }
  const repository = { gitDir, commonDir };
  const location = { repository, folders: refFoldersOf(repository, folder), config, env };
  return format === 'files' ? new FilesRefStore(objects, location) : new ReftableRefStore(objects, location);
}

/** A placeholder that keeps the objects usable when there is no ref storage, or its format is unknown. */
class NoRefs extends RefStore {
  readonly #reason: string;
  readonly #isEmpty: boolean;

  constructor(objects: ObjectReader, reason: string, isEmpty: boolean) {
    super(objects);
    this.#reason = reason;
    this.#isEmpty = isEmpty;
  }

  protected openView(): RefView {
    if (!this.#isEmpty) throw new UnsupportedOperation(this.#reason);
    return { read: () => undefined, list: () => [] };
  }

  protected commit(): never {
    throw new UnsupportedOperation(this.#reason);
  }
}
