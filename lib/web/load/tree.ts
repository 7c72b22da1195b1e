import { visitEach } from '../../../streams/async/batches.js';
import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { ignoring } from '../../../streams/tolerate.js';
import { TreeCache } from '../../diff/tree/tree-cache.js';
import { TreeCursor } from '../../diff/tree/tree-cursor.js';
import { formatMode, GITLINK_MODE, isRegularFile, SYMLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { BadObject } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { isMarkdown } from '../http/media-types.js';
import type { CommitSummary } from '../models/common.js';
import type { Entry, EntryType, Folder, Readme } from '../models/files.js';
import { isFullId, locate } from '../visible/revisions.js';
import { CommitReader } from './commits.js';
import { readText, requireEntry, treePathOf } from './content.js';
import { Cursor, limitOf } from './paging.js';
import { type PagePlan, redirect, type Visit } from './visit.js';

export const ENTRIES_PER_PART = 500;
const MAX_README_SIZE = 256 * KiB;
const README = /^readme(\.(md|markdown|mdown|mkd|txt|rst|adoc|org))?$/i;
const TYPES: Readonly<Record<number, EntryType>> = {
  [TREE_MODE]: 'tree',
  [SYMLINK_MODE]: 'symlink',
  [GITLINK_MODE]: 'submodule',
};

/** The name is a byte string. */
export interface RawEntry {
  readonly name: string;
  readonly mode: number;
  readonly hexsha: string;
}

export async function planTree(visit: Visit): Promise<PagePlan> {
  const { repo, route, urls, visibility } = visit;
  const { revision: current, path } = await locate(visibility, route.rest);
  const cursor = await Cursor.read(visit, current);
  const { revision } = cursor;
  const limit = limitOf(route.query, ENTRIES_PER_PART);
  return {
    key: cursor.key,
    isImmutable: isFullId(visibility, revision.name),
    async load(signal) {
      const { mode, hexsha } = await requireEntry(repo, revision.commit, path);
      if (mode !== TREE_MODE) return redirect(urls.blob(revision.name, treePathOf(path)));
      return { kind: 'tree', revision, ...(await loadFolder(visit, { hexsha, path, cursor, limit }, signal)) };
    },
  };
}

export async function loadFolder(
  visit: Visit,
  { hexsha, path, cursor, limit }: { hexsha: string; path: string; cursor: Cursor; limit: number },
  signal: AbortSignal,
): Promise<Folder> {
  const { repo, visibility } = visit;
  const { offset } = cursor;
  const { commit } = cursor.revision;
  const base = path && `${path}/`;
  const { part, total, readme } = await listFolder(repo, hexsha, offset, limit, signal);
  visibility.memory.witnesses.set(hexsha, commit);

  const sizes = new Map<string, number>();
  const files = part.filter(({ mode }) => mode !== TREE_MODE && mode !== GITLINK_MODE).map((file) => file.hexsha);
  await visitEach(repo.objects.infoBatches(files), (info) => void (info.error || sizes.set(info.hexsha, info.size)));

  const groups = [...(path ? [[path]] : []), part.map(({ name }) => base + name)];
  const key = `${visibility.memory.key} ${commit} ${offset} ${limit} ${base}`;
  const { found, pending } = await visit.lastCommits.find({ repo, key, commit, groups }, signal);
  const commits = new CommitReader(visit, signal);
  const summaryOf = async (id: string | undefined): Promise<CommitSummary | null> => (id ? commits.summary(id) : null);
  const entries: Entry[] = [];
  for (const entry of part) {
    entries.push({
      name: fromByteString(entry.name),
      ...treePathOf(base + entry.name),
      type: TYPES[entry.mode] ?? 'blob',
      mode: formatMode(entry.mode),
      id: entry.hexsha,
      size: sizes.get(entry.hexsha) ?? null,
      lastCommit: await summaryOf(found.get(base + entry.name)),
    });
  }
  return {
    ...treePathOf(path),
    id: hexsha,
    entries,
    total,
    lastCommit: await summaryOf(path ? found.get(path) : commit),
    pending,
    readme: (offset === 0 && readme && (await loadReadme(repo, base, readme, signal))) || null,
    next: cursor.after(limit, offset + limit < total),
  };
}

/** Takes a part of a tree's entries, folders first, and decodes no others. */
export async function listFolder(
  { objects }: Repository,
  hexsha: string,
  offset: number,
  limit: number,
  signal: AbortSignal,
): Promise<{ part: RawEntry[]; total: number; readme: RawEntry | undefined }> {
  const tree = await new TreeCache(objects).acquire(hexsha);
  const entryAt = ({ name, mode, hexsha }: TreeCursor): RawEntry => ({ name, mode, hexsha });
  const part: RawEntry[] = [];
  let readme: RawEntry | undefined;
  let total = 0;
  for (const wantsFolders of [true, false]) {
    const cursor = new TreeCursor(tree, objects.resources.idLength);
    for (let steps = 1; cursor.mode !== 0; cursor.next(), steps++) {
      if (steps % (32 * STEPS_PER_PACE) === 0) await pace(signal);
      if ((cursor.mode === TREE_MODE) !== wantsFolders) continue;
      if (total++ >= offset && part.length < limit) part.push(entryAt(cursor));
      const isReadme = (cursor.initial | 0x20) === 0x72 && isRegularFile(cursor.mode) && README.test(cursor.name);
      if (isReadme && (!readme || (isMarkdown(cursor.name) && !isMarkdown(readme.name)))) readme = entryAt(cursor);
    }
  }
  return { part, total, readme };
}

async function loadReadme(
  repo: Repository,
  base: string,
  { name, hexsha }: RawEntry,
  signal: AbortSignal,
): Promise<Readme | undefined> {
  const part = await readText(repo, hexsha, 0, MAX_README_SIZE, signal).catch(ignoring(BadObject));
  if (!part || part.text === null) return undefined;
  const format = isMarkdown(name) ? 'markdown' : 'text';
  return { ...treePathOf(base + name), id: hexsha, format, text: part.text, truncated: part.hasMore };
}
