// Applies edits to the parent's tree in memory. Every refusal of a path comes from here, before anything is written.
import { pace } from '../../../streams/async/pacing.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { walkTree } from '../../history/walk-tree.js';
import { canonicalMode, SYMLINK_MODE, TREE_MODE, typeOfMode } from '../../object/codec/tree.js';
import { faultOfEntryName, specialFilesMatching } from '../../object/fsck/entry-names.js';
import { readTree } from '../../object/read-parsed.js';
import { unsafeNameReason } from '../extract/check-names.js';
import { badPath, type Edit, type NewEntry } from './edits.js';

const FILE_MODE = 0o100644;

/** A tree entry. One that has yet to be stored has no `hexsha`, and has `content` or `entries`. */
export interface PlannedEntry extends Omit<NewEntry, 'hexsha'> {
  readonly mode: number;
  hexsha?: string | undefined;
  /** By name, as a byte string. */
  readonly entries?: Map<string, PlannedEntry>;
}

/** The edits at and below one path. */
interface EditNode {
  entry?: NewEntry | null;
  readonly below: Map<string, EditNode>;
}

/** Returns the objects that have to be stored, each after those that it names. The last is the root tree. */
export async function planTrees(
  db: ObjectDBR,
  parentTree: string | undefined,
  edits: readonly Edit[],
  signal: AbortSignal | undefined,
): Promise<PlannedEntry[]> {
  const planner = new TreePlanner(db, signal);
  const root = await planner.editFolder('', parentTree, nest(edits));
  return [...planner.unstored, root];
}

function nest(edits: readonly Edit[]): EditNode {
  const root: EditNode = { below: new Map() };
  for (const { path, entry } of edits) {
    let node = root;
    for (const name of path.split('/')) {
      if (!node.below.has(name)) node.below.set(name, { below: new Map() });
      node = node.below.get(name)!;
    }
    if (node.entry !== undefined) throw badPath(path, 'the changes name it twice');
    node.entry = entry;
  }
  return root;
}

class TreePlanner {
  readonly unstored: PlannedEntry[] = [];
  readonly #db: ObjectDBR;
  readonly #signal: AbortSignal | undefined;

  constructor(db: ObjectDBR, signal: AbortSignal | undefined) {
    this.#db = db;
    this.#signal = signal;
  }

  /** @param base The folder's path with a trailing slash; empty for the root. */
  async editFolder(base: string, hexsha: string | undefined, { below }: EditNode): Promise<PlannedEntry> {
    await pace(this.#signal);
    const entries = new Map<string, PlannedEntry>();
    for (const entry of hexsha === undefined ? [] : await readTree(this.#db, hexsha)) {
      const name = entry.rawName.toString('latin1');
      const isDeleted = below.get(name)?.entry === null;
      if (entries.has(name) && !isDeleted) throw badPath(base + name, "the parent's tree lists it twice: delete it");
      entries.set(name, { mode: canonicalMode(entry.mode), hexsha: entry.hexsha });
    }
    for (const [name, node] of below) {
      const before = entries.get(name);
      const after = await this.#edit(base + name, before, node);
      // An unsafe name that is there already can be deleted.
      if (after || !before) checkEntry(base + name, name, after?.mode ?? FILE_MODE);
      if (after) entries.set(name, after);
      else entries.delete(name);
      if (after && after.hexsha === undefined) this.unstored.push(after);
    }
    for (const [name, { mode }] of entries) {
      const fault = !below.has(name) && faultOfEntryName(fromByteString(name), mode === SYMLINK_MODE);
      if (fault) throw badPath(base + name, `the parent's tree has it, and ${fault}: delete it`);
    }
    return { mode: TREE_MODE, entries };
  }

  /** Deletions apply first, so that a file and a folder can take each other's place. */
  async #edit(path: string, before: PlannedEntry | undefined, node: EditNode): Promise<PlannedEntry | undefined> {
    const { entry } = node;
    let current = entry === null ? undefined : before;
    if (node.below.size > 0) {
      const isFolder = current?.mode === TREE_MODE;
      const folder = await this.editFolder(`${path}/`, isFolder ? current!.hexsha : undefined, node);
      if (folder.entries!.size > 0) {
        if (entry) throw badPath(path, 'it is set, and so are paths below it or files that it holds');
        if (current && !isFolder) throw badPath(path, 'it is not a folder: delete it in the same commit');
        return folder;
      }
      if (isFolder) current = undefined;
    }
    return entry ? this.#replace(path, current, entry) : current;
  }

  async #replace(path: string, before: PlannedEntry | undefined, entry: NewEntry): Promise<PlannedEntry | undefined> {
    const wasBlob = before !== undefined && typeOfMode(before.mode) === 'blob';
    const mode = entry.mode ?? (wasBlob ? before.mode : FILE_MODE);
    if (!entry.content && entry.hexsha === undefined) {
      if (!wasBlob) throw badPath(path, 'there is no such file whose mode could change');
      return { mode, hexsha: before.hexsha };
    }
    if (before && (before.mode === TREE_MODE) !== (mode === TREE_MODE)) {
      throw badPath(path, `it is ${mode === TREE_MODE ? 'not ' : ''}a folder: delete it first`);
    }
    if (before && !wasBlob && entry.mode === undefined) throw badPath(path, 'it is a submodule: give a mode');
    if (mode === TREE_MODE && (await this.#checkStoredTree(path, entry.hexsha!)) === 0) return undefined;
    return { ...entry, mode };
  }

  /** Returns the number of entries that it checked. */
  async #checkStoredTree(base: string, hexsha: string): Promise<number> {
    let count = 0;
    for await (const batch of walkTree(this.#db, hexsha, { skipRepeats: true, signal: this.#signal })) {
      for (const { entry, path } of batch) {
        checkEntry(`${base}/${path}`, entry.rawName.toString('latin1'), canonicalMode(entry.mode));
      }
      count += batch.length;
    }
    return count;
  }
}

function checkEntry(path: string, rawName: string, mode: number): void {
  const name = fromByteString(rawName);
  const reason = unsafeNameReason(name) ?? faultOfEntryName(name, mode === SYMLINK_MODE);
  if (reason) throw badPath(path, reason);
  const [file] = typeOfMode(mode) === 'blob' ? [] : specialFilesMatching(name);
  if (file === 'gitmodules' || file === 'gitattributes') throw badPath(path, `.${file} must be a file`);
}
