import path from 'node:path';
import { listIfPresent } from '../../streams/fs/files.js';
import { isFolder } from '../gitdir/small-files.js';
import type { IdentityInput } from '../object/codec/identity.js';
import { CorruptObject, UnsupportedOperation } from '../object/errors.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { RefStore } from './ref-store.js';
import type { WriteSettings } from './settings.js';
import type { RefTransaction } from './transaction.js';
import type { BrokenRef, RefView } from './view.js';
import type { RefFolders, RefStoreLocation } from './worktrees.js';

const STORAGE_KEY = 'extensions.refstorage';

/** Base class of the files and reftable backends. Nothing is cached between calls. */
export abstract class FolderRefStore extends RefStore {
  protected readonly location: RefStoreLocation;
  /** The folder that every store of this format has. */
  protected abstract readonly requiredFolder: string;

  constructor(objects: ObjectReader, location: RefStoreLocation) {
    super(objects);
    this.location = location;
  }

  /** The refs that the work tree with these folders sees. */
  protected abstract viewOf(folders: RefFolders): RefView | Promise<RefView>;

  protected abstract write(transaction: RefTransaction, settings: WriteSettings): Promise<void>;

  protected abstract consolidate(settings: WriteSettings, signal: AbortSignal | undefined): Promise<void>;

  protected openView(): RefView | Promise<RefView> {
    this.#checkPresent();
    return this.viewOf(this.location.folders);
  }

  protected async commit(transaction: RefTransaction): Promise<void> {
    await this.write(transaction, await this.#prepareToWrite());
  }

  override async pack(signal?: AbortSignal): Promise<void> {
    await this.consolidate(await this.#prepareToWrite(), signal);
  }

  async #prepareToWrite(): Promise<WriteSettings> {
    const { config, repository, env } = this.location;
    if (env.GIT_QUARANTINE_PATH !== undefined) {
      throw new UnsupportedOperation(
        'refs cannot be changed while GIT_QUARANTINE_PATH is set: git may yet discard the objects of the push',
      );
    }
    // After `git refs migrate`, we would be writing to a backend that is no longer read.
    if (config.reread().getString(STORAGE_KEY) !== config.getString(STORAGE_KEY)) {
      throw new UnsupportedOperation(`extensions.refStorage in ${config.file} has changed; open the repository again`);
    }
    this.#checkPresent();
    const { readWriteSettings } = await import('./settings.js');
    return readWriteSettings(config, repository);
  }

  override async *gcRoots(): AsyncGenerator<string | BrokenRef, void> {
    this.#checkPresent();
    const { gcRoots } = await import('./gc-roots.js');
    yield* gcRoots(this.location, this.objects.objectFormat, (folders) => this.viewOf(folders));
  }

  override otherHeads(): string[] {
    const { gitDir, commonDir } = this.location.repository;
    const linked = listIfPresent(path.join(commonDir, 'worktrees')).map((name) => `worktrees/${name}`);
    const others = ['', ...linked.sort()].filter((folder) => path.join(commonDir, folder) !== gitDir);
    return others.map((folder) => `${folder || 'main-worktree'}/HEAD`);
  }

  protected override defaultCommitter(): IdentityInput {
    const { config, env } = this.location;
    const setting = (part: 'name' | 'email'): string => {
      const configured = config.find(`committer.${part}`) ?? config.find(`user.${part}`);
      const text = env[`GIT_COMMITTER_${part.toUpperCase()}`] ?? configured?.value;
      return text?.replace(/[<>\n\0]/g, '') || super.defaultCommitter()[part];
    };
    return { name: setting('name'), email: setting('email') };
  }

  /** A ref storage folder that was moved or is not mounted must not be mistaken for an empty one. */
  #checkPresent(): void {
    const { commonDir } = this.location.folders;
    if (commonDir === this.location.repository.commonDir || isFolder(path.join(commonDir, this.requiredFolder))) return;
    throw new CorruptObject(commonDir, 0, "the repository's ref storage names this folder, but no refs are there");
  }
}
