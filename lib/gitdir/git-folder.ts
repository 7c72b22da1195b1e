import fs from 'node:fs';
import path from 'node:path';
import { ifPresent } from '../../streams/fs/files.js';
import { NotARepository } from '../object/errors.js';
import { isFolder, readFileStart, realPath } from './small-files.js';

/** The folders that make up a repository, as absolute paths. */
export interface GitFolders {
  /** Holds HEAD and whatever else belongs to one work tree. */
  readonly gitDir: string;
  /** Holds what all work trees share. It is `gitDir` except in a linked worktree. */
  readonly commonDir: string;
  readonly objectsDir: string;
}

export type FolderOverrides = Partial<Pick<GitFolders, 'commonDir' | 'objectsDir'>>;

/** Validates a git folder, like git's `is_git_directory`. Returns its folders, or the reason why it is invalid. */
export function examineGitFolder(gitDir: string, overrides: FolderOverrides): GitFolders | string {
  if (!isValidHead(path.join(gitDir, 'HEAD'))) return `${gitDir} has no valid HEAD`;
  const common = overrides.commonDir ?? readPath(path.join(gitDir, 'commondir'));
  const commonDir = common ? realPath(gitDir, common) : gitDir;
  if (commonDir === undefined) return `the common folder ${common} does not exist`;
  const objectsDir = overrides.objectsDir ?? path.join(commonDir, 'objects');
  const missing = [objectsDir, path.join(commonDir, 'refs')].find((folder) => !isFolder(folder));
  return missing === undefined ? { gitDir, commonDir, objectsDir } : `there is no folder ${missing}`;
}

/** Resolves a git folder, or a `.git` file (gitfile) that points to one. Throws `NotARepository` otherwise. */
export function requireGitFolder(location: string, overrides: FolderOverrides): GitFolders {
  const found = examineGitFolder(isFolder(location) ? location : followGitFile(location), overrides);
  if (typeof found === 'string') throw new NotARepository(location, found);
  return found;
}

function followGitFile(file: string): string {
  const target = /^gitdir: (.+)/s.exec(readPath(file) ?? '')?.[1];
  if (target === undefined) throw new NotARepository(file, 'it is neither a folder nor a file that begins "gitdir: "');
  const gitDir = realPath(path.dirname(file), target);
  if (gitDir === undefined) throw new NotARepository(file, `it points to ${target}, which does not exist`);
  return gitDir;
}

function readPath(file: string): string | undefined {
  return readFileStart(file)
    ?.toString()
    .replace(/[\r\n]+$/, '');
}

function isValidHead(file: string): boolean {
  return readSymlinkRef(file) !== undefined || /^(ref:\s*refs\/|[\da-f]{40})/i.test(String(readFileStart(file)));
}

/** Returns the target of a legacy symbolic ref (a symbolic link that starts with `refs/`), or `undefined`. */
export function readSymlinkRef(file: string | Buffer): Buffer | undefined {
  const target = ifPresent('examine', file.toString(), () =>
    fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink() ? fs.readlinkSync(file, 'buffer') : undefined,
  );
  return target?.toString('latin1').startsWith('refs/') ? target : undefined;
}
