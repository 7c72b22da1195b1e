import { UnsupportedOperation } from '../../object/errors.js';
import type { ObjectReader } from '../../object/reader.js';
import { RefStore } from '../ref-store.js';
import type { RefView } from '../view.js';
import type { RefFolders } from '../worktrees.js';

/** Refs in git's reftable format, for reading. */
export class ReftableRefStore extends RefStore {
  readonly #folders: RefFolders;

  constructor(objects: ObjectReader, folders: RefFolders) {
    super(objects);
    this.#folders = folders;
  }

  protected async openView(): Promise<RefView> {
    const { ReftableView } = await import('./reftable-view.js');
    return new ReftableView(this.#folders, this.objects.objectFormat);
  }

  protected commit(): never {
    throw new UnsupportedOperation(
      `${this.#folders.commonDir} keeps its refs in the reftable format, which can be read but not written; ` +
        "'git refs migrate --ref-format=files' converts it",
    );
  }
}
