import type { Environment, GitLayout } from '../gitdir/discover.js';
import { UnsupportedOperation } from '../object/errors.js';
import type { ObjectReader } from '../object/reader.js';
import { FilesRefStore } from './files/files-ref-store.js';
import { RefStore } from './ref-store.js';
import { ReftableRefStore } from './reftable/reftable-ref-store.js';
import type { RefView } from './view.js';

/** The refs of a repository on this machine, in whichever format it keeps them. */
export function openRefs(layout: GitLayout, objects: ObjectReader, env?: Environment): RefStore {
  const { gitDir, commonDir, refStorage, config, objectsDir } = layout;
  if (gitDir === undefined || commonDir === undefined) {
    return new NoRefs(objects, `${objectsDir} is only an objects folder, and has no place for refs`, true);
  }
  if (refStorage === 'files') return new FilesRefStore(objects, { gitDir, commonDir }, config, env);
  if (refStorage === 'reftable') return new ReftableRefStore(objects, { gitDir, commonDir });
  return new NoRefs(objects, `${config.file} sets the unknown ref storage '${refStorage}'`, false);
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
