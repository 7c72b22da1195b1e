import { UnsupportedOperation } from '../../object/errors.js';
import { FolderRefStore } from '../folder-ref-store.js';
import type { RefView } from '../view.js';
import type { RefFolders } from '../worktrees.js';

/** Refs in git's reftable format. */
export class ReftableRefStore extends FolderRefStore {
  protected readonly mainFolder = 'reftable';

  protected async viewOf(folders: RefFolders): Promise<RefView> {
    const { ReftableView } = await import('./reftable-view.js');
    return new ReftableView(folders, this.objects.objectFormat);
  }

  protected write(): never {
    throw new UnsupportedOperation(
      `${this.place.folders.commonDir} keeps its refs in the reftable format, which can be read but not written; ` +
        "'git refs migrate --ref-format=files' converts it",
    );
  }
}
