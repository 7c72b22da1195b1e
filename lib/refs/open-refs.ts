import type { GitLayout } from '../gitdir/discover.js';
import type { Environment } from '../gitdir/environment.js';
import { UnsupportedOperation } from '../object/errors.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { FilesRefStore } from './files/files-ref-store.js';
import { isRefFormat, parseRefStorage, refFoldersOf } from './ref-storage.js';
import { RefStore } from './ref-store.js';
import { ReftableRefStore } from './reftable/reftable-ref-store.js';
import type { RefView } from './view.js';

/** The refs of a repository on this machine, in whichever format it keeps them. */
export function openRefs(layout: GitLayout, objects: ObjectReader, env: Environment = {}): RefStore {
  const { gitDir, commonDir, refStorage, config, objectsDir } = layout;
  if (gitDir === undefined || commonDir === undefined) {
    return new NoRefs(objects, `${objectsDir} is only an objects folder, and has no place for refs`, true);
  }
  const storage = env.GIT_REFERENCE_BACKEND ?? refStorage;
  const { format, folder } = parseRefStorage(storage);
  if (!isRefFormat(format)) {
    const source = env.GIT_REFERENCE_BACKEND === undefined ? config.file : 'GIT_REFERENCE_BACKEND';
    // Only the format is repeated: the rest may hold a password.
    return new NoRefs(objects, `${source} sets the unknown ref storage '${format}'`, false);
  }
  const repository = { gitDir, commonDir };
  const place = { repository, folders: refFoldersOf(repository, folder), config, env };
  return format === 'files' ? new FilesRefStore(objects, place) : new ReftableRefStore(objects, place);
}

/** Lets the objects be used where there are no refs, or none that can be read. */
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
