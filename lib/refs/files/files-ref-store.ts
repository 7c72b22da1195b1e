import { FolderRefStore } from '../folder-ref-store.js';
import type { WriteSettings } from '../settings.js';
import type { RefTransaction } from '../transaction.js';
import type { RefFolders } from '../worktrees.js';
import { FilesView } from './files-view.js';

/** Git's files backend: loose refs and `packed-refs`. */
export class FilesRefStore extends FolderRefStore {
  protected readonly requiredFolder = 'refs';

  protected viewOf(folders: RefFolders): FilesView {
    return new FilesView(folders, this.objects.objectFormat);
  }

  override stamp(folders: readonly string[]): string | undefined {
    return this.viewOf(this.location.folders).stamp(folders);
  }

  protected async write(transaction: RefTransaction, settings: WriteSettings): Promise<void> {
    const { FilesCommit } = await import('./files-commit.js');
    await new FilesCommit(this.viewOf(this.location.folders), this.objects, settings).run(transaction);
  }

  protected async consolidate(settings: WriteSettings, signal: AbortSignal | undefined): Promise<void> {
    const { RefPacker } = await import('./pack-refs.js');
    const view = this.viewOf(this.location.folders);
    await new RefPacker(view, this.objects, settings, signal).run().finally(() => view.close());
  }
}
