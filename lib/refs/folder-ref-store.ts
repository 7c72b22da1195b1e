import path from 'node:path';
import { isFolder } from '../gitdir/small-files.js';
import type { IdentityInput } from '../object/codec/identity.js';
import { CorruptObject, UnsupportedOperation } from '../object/errors.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { RefStore } from './ref-store.js';
import type { WriteSettings } from './settings.js';
import type { RefTransaction } from './transaction.js';
import type { BrokenRef, RefView } from './view.js';
import type { RefFolders, RefPlace } from './worktrees.js';

const STORAGE_KEY = 'extensions.refstorage';

/** What git's two formats have in common. Nothing is remembered between calls. */
export abstract class FolderRefStore extends RefStore {
  protected readonly place: RefPlace;
  /** The folder that every store of this format has. */
  protected abstract readonly mainFolder: string;

  constructor(objects: ObjectReader, place: RefPlace) {
    super(objects);
    this.place = place;
  }

  /** The refs that the work tree with these folders sees. */
  protected abstract viewOf(folders: RefFolders): RefView | Promise<RefView>;

  protected abstract write(transaction: RefTransaction, settings: WriteSettings): Promise<void>;

  protected openView(): RefView | Promise<RefView> {
    this.#checkPresent();
    return this.viewOf(this.place.folders);
  }

  protected async commit(transaction: RefTransaction): Promise<void> {
    const { config, repository, env } = this.place;
    if (env.GIT_QUARANTINE_PATH !== undefined) {
      throw new UnsupportedOperation(
        'refs cannot be changed while GIT_QUARANTINE_PATH is set: git may yet discard the objects of the push',
      );
    }
    // After `git refs migrate`, nobody would read what we wrote.
    if (config.reread().getString(STORAGE_KEY) !== config.getString(STORAGE_KEY)) {
      throw new UnsupportedOperation(`extensions.refStorage in ${config.file} has changed; open the repository again`);
    }
    this.#checkPresent();
    const { readWriteSettings } = await import('./settings.js');
    await this.write(transaction, readWriteSettings(config, repository));
  }

  override async *retainedIds(): AsyncGenerator<string | BrokenRef, void> {
    this.#checkPresent();
    const { retainedIds } = await import('./retained.js');
    yield* retainedIds(this.place, this.objects.objectFormat, (folders) => this.viewOf(folders));
  }

  protected override defaultCommitter(): IdentityInput {
    const { config, env } = this.place;
    const setting = (part: 'name' | 'email'): string => {
      const configured = config.find(`committer.${part}`) ?? config.find(`user.${part}`);
      const text = env[`GIT_COMMITTER_${part.toUpperCase()}`] ?? configured?.value;
      return text?.replace(/[<>\n\0]/g, '') || super.defaultCommitter()[part];
    };
    return { name: setting('name'), email: setting('email') };
  }

  /** A folder of refs that has moved, or is not mounted, must not pass for one with no refs. */
  #checkPresent(): void {
    const { commonDir } = this.place.folders;
    if (commonDir === this.place.repository.commonDir || isFolder(path.join(commonDir, this.mainFolder))) return;
    throw new CorruptObject(commonDir, 0, "the repository's ref storage names this folder, but no refs are there");
  }
}
