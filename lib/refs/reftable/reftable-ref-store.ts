import { FolderRefStore } from '../folder-ref-store.js';
import type { WriteSettings } from '../settings.js';
import type { RefTransaction } from '../transaction.js';
import type { RefView } from '../view.js';
import type { RefFolders } from '../worktrees.js';

/** Refs in git's reftable format. */
export class ReftableRefStore extends FolderRefStore {
  protected readonly requiredFolder = 'reftable';

  protected async viewOf(folders: RefFolders): Promise<RefView> {
    const { ReftableView } = await import('./reftable-view.js');
    return new ReftableView(folders, this.objects.objectFormat);
  }

  protected async write(transaction: RefTransaction, settings: WriteSettings): Promise<void> {
    const { ReftableCommit } = await import('./reftable-commit.js');
    const { readReftableSettings } = await import('./settings.js');
    const { folders, config } = this.location;
    const own = readReftableSettings(config, this.objects.objectFormat);
    await new ReftableCommit(folders, { ...settings, ...own }).run(transaction);
  }

  protected async consolidate(settings: WriteSettings): Promise<void> {
    const { compactWholeStack } = await import('./compact.js');
    const { readReftableSettings } = await import('./settings.js');
    const { folders, config } = this.location;
    const own = readReftableSettings(config, this.objects.objectFormat);
    for (const gitDir of new Set([folders.commonDir, folders.gitDir]))
      await compactWholeStack(gitDir, { ...settings, ...own });
  }
}
