import fs from 'node:fs';
import path from 'node:path';
import { attempt, listIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import { checkRepositoryFormat } from '../../gitdir/repository-format.js';
import { realPath } from '../../gitdir/small-files.js';
import type { FolderRepository } from '../folder-repository.js';
import { filesIn } from './paths.js';

/** Each tells git of refs, an index or a history that we would not see. */
const VARIABLES = ['GIT_REFERENCE_BACKEND', 'GIT_WORK_TREE', 'GIT_INDEX_FILE', 'GIT_GRAFT_FILE', 'GIT_SHALLOW_FILE'];

/** Files in the git folder that may name objects which no ref reaches. */
const OTHER_ROOTS = [
  ['index', 'an index'],
  ['rebase-apply', 'a rebase under way'],
  ['rebase-merge', 'a rebase under way'],
  ['info/grafts', 'grafts'],
] as const;

/** Why a repository in git's own format may have objects in use that its refs and reflogs do not show. */
export function findObstacleToPruning(repository: FolderRepository): string | undefined {
  const { commonDir, env } = repository.layout;
  if (commonDir === undefined) return 'it is only an objects folder, so nothing says which objects are in use';
  // A caller who passes no `env` may still be running where git finds the refs elsewhere.
  const variable = process.env.GIT_REFERENCE_BACKEND ? VARIABLES[0] : VARIABLES.find((name) => env[name]);
  if (variable) return `${variable} is set, so git may see objects in use that we do not`;
  return (
    otherRoots(repository, commonDir) ?? refsElsewhere(repository, commonDir) ?? objectsElsewhere(repository, commonDir)
  );
}

function otherRoots(repository: FolderRepository, commonDir: string): string | undefined {
  if (!repository.isBare()) return 'it has a work tree, whose index may hold objects that no ref reaches';
  // One that git was killed while making or removing may have lost its HEAD, and kept its index.
  if (filesIn(path.join(commonDir, 'worktrees'), /./).some((folder) => listIfPresent(folder).length > 0))
    return 'it has linked worktrees, which may hold objects that no ref reaches';
  const [, what] = OTHER_ROOTS.find(([name]) => statIfPresent(path.join(commonDir, name))) ?? [];
  return what && `it has ${what}, which may lead to objects that no ref reaches`;
}

/** `git refs migrate` builds the new store beside the old one, and changes the config last. */
function refsElsewhere({ layout }: FolderRepository, commonDir: string): string | undefined {
  const { refStorage } = checkRepositoryFormat(layout.config.reread());
  if (refStorage !== layout.refStorage) return 'extensions.refStorage has changed since it was opened';
  if (refStorage.includes('://')) return 'extensions.refStorage keeps its refs elsewhere';
  const has = (name: string): boolean => statIfPresent(path.join(commonDir, name)) !== undefined;
  if (refStorage === 'reftable' && !has('reftable/tables.list')) return 'reftable/tables.list is missing';
  const ofOtherFormat = refStorage === 'reftable' ? ['packed-refs'] : ['reftable/tables.list'];
  const stray = ofOtherFormat.find(has) ?? listIfPresent(commonDir).find((name) => name.startsWith('ref_migration.'));
  return stray && `it has ${stray}, whose refs its own format does not read; has a migration been cut short?`;
}

function objectsElsewhere({ layout, db }: FolderRepository, commonDir: string): string | undefined {
  const { objectsDir } = layout;
  const own = attempt('read', commonDir, () => fs.realpathSync.native(commonDir));
  for (const part of ['', 'pack']) {
    const real = realPath('.', path.join(objectsDir, part));
    if (real && real !== path.join(own, 'objects', part)) return `its objects are in ${real}, which others may use`;
  }
  // What cannot be read may lead back to objects that are here.
  const alternate = db.lookup.sourceSet.missingAlternate?.();
  if (alternate) return `its alternate ${alternate} is missing`;
  const brokenLink = filesIn(path.join(objectsDir, 'pack'), /\.(pack|idx)$/).find(isBrokenLink);
  return brokenLink && `${brokenLink} is a link that leads nowhere`;
}

function isBrokenLink(file: string): boolean {
  return !statIfPresent(file) && fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}
