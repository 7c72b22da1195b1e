import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject, UnsupportedOperation } from '../../object/errors.js';
import { realPath } from '../small-files.js';
import { wildmatch } from '../wildmatch.js';
import { readConfigFile } from './config.js';
import { expandPath } from './expand-path.js';
import type { ConfigEntry } from './syntax.js';

/** Returns the ref that HEAD points to; `null` if it is detached, and `undefined` if that is unknown. */
export type HeadReader = () => string | null | undefined;

/** What `includeIf` conditions are evaluated against. */
export interface IncludeContext {
  readonly gitDir: string | undefined;
  /** `gitDir` as the user spelled it, with symbolic links unresolved. Used only if it resolves to `gitDir`. */
  readonly logicalGitDir: string | undefined;
  readonly workTree: string | undefined;
  readonly home: string | undefined;
  readonly headTarget: HeadReader;
}

/** Git's limit. */
const MAX_DEPTH = 10;
/** Bounds the exponential blow-up of ten levels of files that each include the next many times. */
const MAX_INCLUDES = 1000;

/** Puts the settings of each included file after the line that includes it (git-config, "Includes"). */
export function expandIncludes(entries: readonly ConfigEntry[], context: IncludeContext): ConfigEntry[] {
  const expand = (urls: readonly string[]): ConfigEntry[] => {
    let includes = 0;
    function* visit(settings: readonly ConfigEntry[], depth: number): Generator<ConfigEntry> {
      for (const entry of settings) {
        yield entry;
        const [isInclude, condition] = /^include(?:if\.(.*))?\.path$/s.exec(entry.key) ?? [];
        const applies =
          isInclude !== undefined && (condition === undefined || evaluateCondition(condition, entry, context, urls));
        if (applies === false) continue;
        const included = readIncluded(entry, context);
        if (included.length > 0 && (depth === MAX_DEPTH || ++includes > MAX_INCLUDES))
          fail(
            entry,
            `includes nest more than ${MAX_DEPTH} deep, or number more than ${MAX_INCLUDES}; is there a loop?`,
          );
        const undecidedCondition = entry.undecidedCondition ?? (applies ? undefined : condition);
        yield* visit(
          undecidedCondition ? included.map((setting) => ({ ...setting, undecidedCondition })) : included,
          depth + 1,
        );
      }
    }
    return [...visit(entries, 0)];
  };
  // `hasconfig:remote.*.url` sees the URLs of every file, even later ones, so it needs a second pass.
  const first = expand([]);
  if (!first.some(({ key }) => key.startsWith('includeif.hasconfig:'))) return first;
  return expand(first.flatMap(({ key, value }) => (/^remote\..*\.url$/s.test(key) ? (value ?? []) : [])));
}

function readIncluded(entry: ConfigEntry, { home }: IncludeContext): ConfigEntry[] {
  const includePath = expandPath(entry.value ?? fail(entry, `${entry.key} needs a path`), home);
  if (includePath === undefined)
    throw new UnsupportedOperation(`${entry.file}: cannot expand the path in ${entry.key}`);
  if (!path.isAbsolute(includePath) && entry.file.startsWith('GIT_CONFIG_'))
    fail(entry, `${entry.key} needs an absolute path`);
  // Not `path.join`, which collapses `..` textually: that is wrong after a symbolic link.
  const file = path.isAbsolute(includePath) ? includePath : `${path.dirname(entry.file)}${path.sep}${includePath}`;
  const stats = statIfPresent(file);
  if (!stats || file === '/dev/null') return [];
  // A pipe or a device might never end.
  return stats.isFile() ? readConfigFile(file) : fail(entry, `${entry.key} names ${file}, which is not a file`);
}

/** Returns `undefined` if the condition cannot be evaluated. As in git, an unknown kind of condition is false. */
function evaluateCondition(
  condition: string,
  entry: ConfigEntry,
  { gitDir, logicalGitDir, workTree, home, headTarget }: IncludeContext,
  urls: readonly string[],
): boolean | undefined {
  const [, kind, ignoreCase, pattern = ''] = /^(gitdir|worktree)(\/i)?:(.*)/s.exec(condition) ?? [];
  if (kind) {
    const isAlias = logicalGitDir !== undefined && realPath('.', logicalGitDir) === gitDir;
    const folders =
      kind === 'worktree' ? [workTree && realPath('.', workTree)] : [gitDir, isAlias ? logicalGitDir : undefined];
    const glob = folderGlob(pattern, entry, home);
    return folders.some((folder) => folder && wildmatch(glob, withSlashes(folder), ignoreCase !== undefined));
  }
  const url = /^hasconfig:remote\.\*\.url:(.*)/s.exec(condition)?.[1];
  if (url !== undefined) return urls.some((candidate) => wildmatch(url, candidate));
  if (!condition.startsWith('onbranch:') || gitDir === undefined) return false;
  const target = headTarget();
  if (target === undefined) return undefined;
  const branch = /^refs\/heads\/(.*)/s.exec(target ?? '')?.[1];
  return branch !== undefined && wildmatch(condition.slice('onbranch:'.length).replace(/\/$/, '/**'), branch);
}

function folderGlob(pattern: string, entry: ConfigEntry, home: string | undefined): string {
  const glob = withSlashes(expandPath(pattern, home && (realPath('.', home) ?? home)) ?? pattern).replace(/\/$/, '/**');
  if (!glob.startsWith('./')) return path.isAbsolute(glob) ? glob : `**/${glob}`;
  const folder = withSlashes(path.dirname(realPath('.', entry.file) ?? entry.file));
  return folder.replace(/[*?[\\]/g, '\\$&') + glob.slice(1);
}

function withSlashes(file: string): string {
  return file.replaceAll(path.sep, '/');
}

function fail({ file, offset }: ConfigEntry, reason: string): never {
  throw new CorruptObject(file, offset, reason);
}
