import type { GitConfig } from '../../gitdir/config.js';
import type { Environment } from '../../gitdir/discover.js';
import type { IdentityInput } from '../../object/format-identity.js';
import type { ObjectReader } from '../../object/reader.js';
import { RefStore } from '../ref-store.js';
import type { RefTransaction } from '../transaction.js';
import type { RefFolders } from '../worktrees.js';
import { FilesView } from './files-view.js';

/** Refs as git has always kept them: a file for each, and `packed-refs`. Nothing is remembered between calls. */
export class FilesRefStore extends RefStore {
  readonly #folders: RefFolders;
  readonly #config: GitConfig;
  readonly #env: Environment;

  constructor(objects: ObjectReader, folders: RefFolders, config: GitConfig, env: Environment = {}) {
    super(objects);
    this.#folders = folders;
    this.#config = config;
    this.#env = env;
  }

  protected openView(): FilesView {
    return new FilesView(this.#folders, this.objects.objectFormat);
  }

  protected async commit(transaction: RefTransaction): Promise<void> {
    const { FilesCommit } = await import('./files-commit.js');
    const { readWriteSettings } = await import('./settings.js');
    const settings = readWriteSettings(this.#config, this.#folders);
    await new FilesCommit(this.openView(), this.objects, settings).run(transaction);
  }

  protected override defaultCommitter(): IdentityInput {
    const setting = (part: 'name' | 'email'): string => {
      const configured = this.#config.find(`committer.${part}`) ?? this.#config.find(`user.${part}`);
      const text = this.#env[`GIT_COMMITTER_${part.toUpperCase()}`] ?? configured?.value;
      return text?.replace(/[<>\n\0]/g, '') || super.defaultCommitter()[part];
    };
    return { name: setting('name'), email: setting('email') };
  }
}
