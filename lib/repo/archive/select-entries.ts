import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { Attributes } from '../../gitdir/attributes.js';
import { type WalkedEntry, walkTree } from '../../history/walk-tree.js';
import { canonicalMode, SYMLINK_MODE, typeOfMode } from '../../object/codec/tree.js';
import { BadName } from '../../object/errors.js';
import { NameChecker } from '../extract/check-names.js';
import type { Repository } from '../repository.js';
import { type Conversion, CONVERSION_ATTRIBUTES, type ConversionRules } from './conversion.js';
import { readText } from './convert-content.js';

export interface Selection {
  readonly tree: string;
  readonly pathspec: Pathspec;
  /** Only what is in this folder is archived: a byte string with a trailing slash, or empty. */
  readonly base: string;
  readonly rules: ConversionRules;
  readonly maxEntries: number | undefined;
  readonly signal: AbortSignal | undefined;
}

export interface SelectedEntry extends WalkedEntry {
  /** Set for a regular file. */
  readonly conversion?: Conversion | undefined;
}

/** Yields the entries of an archive in batches, in git's order. Throws on whatever cannot be archived. */
export async function* selectEntries(repo: Repository, selection: Selection): AsyncGenerator<SelectedEntry[], void> {
  const { tree, pathspec, base, rules, maxEntries, signal } = selection;
  const db = repo.objects;
  const trees = new TreeComparer(db);
  const attributesIn = async (hexsha: string, folder: string): Promise<string> => {
    const file = await trees.entryAt(hexsha, '.gitattributes');
    if (!file || typeOfMode(file.mode) !== 'blob') return '';
    return readText(await db.readOrStream(Buffer.from(file.hexsha, 'hex'), signal), folder + file.path);
  };

  /** By depth, for the folders on the current path. */
  const scopes = [
    Attributes.ofRoot(repo.layout, await attributesIn(tree, ''), ['export-ignore', ...CONVERSION_ATTRIBUTES]),
  ];
  const enter = (path: string): boolean =>
    pathspec.mayContain(path) && scopes[path.split('/').length - 1]?.of(path, true).get('export-ignore') !== true;
  // The archive may be unpacked on any system, so only git's own rules apply.
  const names = new NameChecker('archived', 'linux');
  /** As in git, a folder is listed only once a file is found in it. */
  let unlisted: WalkedEntry[] = [];

  for await (const batch of walkTree(db, tree, { enter, maxEntries, signal })) {
    const selected: SelectedEntry[] = [];
    for (const walked of batch) {
      const { entry, path, depth } = walked;
      names.check(walked);
      if (unlisted.length > 0) unlisted = unlisted.filter((folder) => folder.depth < depth);
      if (entry.type === 'tree') {
        if (!enter(path)) continue;
        scopes[depth + 1] = scopes[depth]!.below(`${path}/`, await attributesIn(entry.hexsha, `${path}/`));
        if (path.startsWith(base)) unlisted.push(walked);
        continue;
      }
      const mode = canonicalMode(entry.mode);
      if (!pathspec.matches(path, mode)) continue;
      if (!path.startsWith(base)) throw new BadName(fromByteString(path), 'it is outside the current folder');
      selected.push(...unlisted.splice(0));
      const attributes = scopes[depth]!.of(path, entry.type === 'commit');
      if (attributes.get('export-ignore') === true) continue;
      const isRegular = entry.type === 'blob' && mode !== SYMLINK_MODE;
      selected.push({ ...walked, conversion: isRegular ? rules.for(path, attributes) : undefined });
    }
    if (selected.length > 0) yield selected;
  }
}

/** Whether anything in the tree matches, ignored or not. */
export async function hasMatch(repo: Repository, { tree, pathspec, maxEntries, signal }: Selection): Promise<boolean> {
  const enter = (path: string): boolean => pathspec.mayContain(path);
  for await (const batch of walkTree(repo.objects, tree, { enter, maxEntries, signal })) {
    if (batch.some(({ entry, path }) => pathspec.matches(path, canonicalMode(entry.mode)))) return true;
  }
  return false;
}
