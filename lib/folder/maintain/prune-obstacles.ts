import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, statIfPresent, wrapIOError } from '../../../streams/fs/files.js';
import { checkRepositoryFormat } from '../../gitdir/repository-format.js';
import { realPath } from '../../gitdir/small-files.js';
import type { FolderRepository } from '../folder-repository.js';
import { filesIn } from './paths.js';

/** Each of these points git at refs, an index or a history that we would not see. */
const UNSAFE_ENV_VARIABLES = [
  'GIT_REFERENCE_BACKEND',
  'GIT_WORK_TREE',
  'GIT_INDEX_FILE',
  'GIT_GRAFT_FILE',
  'GIT_SHALLOW_FILE',
];

/** Files in the git folder that may refer to objects which no ref reaches. */
const OTHER_ROOTS = [
  ['index', 'an index'],
  ['rebase-apply', 'a rebase under way'],
  ['rebase-merge', 'a rebase under way'],
  ['info/grafts', 'grafts'],
] as const;

/** Returns why pruning is unsafe, if objects may be in use that the refs and reflogs do not reach. */
export function findObstacleToPruning(repository: FolderRepository): string | undefined {
  const { commonDir, env } = repository.layout;
  if (commonDir === undefined) return 'it is only an objects folder, so nothing says which objects are in use';
  // Check `process.env` too: even if the caller passed no `env`, git would use that ref backend.
  const variable = process.env.GIT_REFERENCE_BACKEND
    ? UNSAFE_ENV_VARIABLES[0]
    : UNSAFE_ENV_VARIABLES.find((name) => env[name]);
  if (variable) return `${variable} is set, so git may see objects in use that we do not`;
  return (
    checkOtherRoots(repository, commonDir) ??
    checkRefStorage(repository, commonDir) ??
    checkObjectStorage(repository, commonDir)
  );
}

function checkOtherRoots(repository: FolderRepository, commonDir: string): string | undefined {
  if (!repository.isBare()) return 'it has a work tree, whose index may hold objects that no ref reaches';
  // If git was killed while adding or removing a worktree, it may have an index but no HEAD.
  if (filesIn(path.join(commonDir, 'worktrees'), /./).some((folder) => listIfPresent(folder).length > 0))
    return 'it has linked worktrees, which may hold objects that no ref reaches';
  const [, what] = OTHER_ROOTS.find(([name]) => statIfPresent(path.join(commonDir, name))) ?? [];
  return what && `it has ${what}, which may lead to objects that no ref reaches`;
}

/** `git refs migrate` builds the new ref store beside the old one, and changes the config last. */
function checkRefStorage({ layout }: FolderRepository, commonDir: string): string | undefined {
  const { refStorage } = checkRepositoryFormat(layout.config.reread());
  if (refStorage !== layout.refStorage) return 'extensions.refStorage has changed since it was opened';
  if (refStorage.includes('://')) return 'extensions.refStorage keeps its refs elsewhere';
  const has = (name: string): boolean => statIfPresent(path.join(commonDir, name)) !== undefined;
  if (refStorage === 'reftable' && !has('reftable/tables.list')) return 'reftable/tables.list is missing';
  const otherFormatFiles = refStorage === 'reftable' ? ['packed-refs'] : ['reftable/tables.list'];
  const stray =
    otherFormatFiles.find(has) ?? listIfPresent(commonDir).find((name) => name.startsWith('ref_migration.'));
  return stray && `it has ${stray}, whose refs its own format does not read; has a migration been cut short?`;
}

function checkObjectStorage({ layout, db }: FolderRepository, commonDir: string): string | undefined {
  const { objectsDir } = layout;
  const realCommonDir = wrapIOError('read', commonDir, () => fs.realpathSync.native(commonDir));
  for (const part of ['', 'pack']) {
    const real = realPath('.', path.join(objectsDir, part));
    if (real && real !== path.join(realCommonDir, 'objects', part))
      return `its objects are in ${real}, which others may use`;
  }
  // Objects in a missing alternate or pack may refer to objects that are here.
  const alternate = db.lookup.sourceSet.missingAlternate?.();
  if (alternate) return `its alternate ${alternate} is missing`;
  const brokenLink = filesIn(path.join(objectsDir, 'pack'), /\.(pack|idx)$/).find(isBrokenLink);
  return brokenLink && `${brokenLink} is a link that leads nowhere`;
}

function isBrokenLink(file: string): boolean {
  return !statIfPresent(file) && fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}
