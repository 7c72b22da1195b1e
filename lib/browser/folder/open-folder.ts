import { NotARepository } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { openLayout } from '../store/open-layout.js';
import type { ReadOnlyOptions } from '../store/read-only.js';
import { type FolderInput, treeOf } from './file-tree.js';
import { PickedFolder } from './picked-folder.js';

export type OpenFolderOptions = ReadOnlyOptions;

/**
 * Opens a repository for reading, in a folder that the user picked or dropped, or one in the origin's private file
 * system. The folder is a work tree, its `.git`, a bare repository, or in the layout of a bucket.
 */
export async function openFolder(folder: FolderInput, options: OpenFolderOptions = {}): Promise<Repository> {
  const tree = treeOf(folder);
  const [top, dotGit] = [new PickedFolder(tree, ''), new PickedFolder(tree, '.git/')];
  if (await dotGit.open('HEAD')) return openLayout(dotGit, options);
  if ((await top.open('.git')) ?? (await top.open('commondir'))) {
    const reason = 'it is a linked work tree or a submodule, whose objects are in another folder; choose that one';
    throw new NotARepository(top.name, reason);
  }
  return openLayout(top, options);
}
