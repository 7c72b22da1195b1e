import { checkNotMilliseconds } from '../../../streams/arguments.js';
import { listObjects } from '../../history/list-objects.js';
import { serializeCommit } from '../../object/codec/commit.js';
import { completeIdentity } from '../../object/codec/identity.js';
import { GITLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { BadName, BadObject, InvalidArgument, ODBError, UnsupportedOperation } from '../../object/errors.js';
import { ID_LENGTH, type ObjectId } from '../../object/id.js';
import { peel, readCommit } from '../../object/read-parsed.js';
import { idOf } from '../../object/revision.js';
import { checkWritableRefName } from '../../refs/names.js';
import { nullIfZero } from '../../refs/view.js';
import { findPruned } from '../gc/recheck-pruned.js';
import { refsAndHead } from '../ref-tips.js';
import type { Repository } from '../repository.js';
import type { ChangeList } from './change-list.js';
import { type Edit, toEdit } from './edits.js';
import type { CommitChangesOptions, CommitChangesResult } from './options.js';
import { planTrees } from './plan-trees.js';
import { storeCommit } from './store-commit.js';

export async function commit(
  repo: Repository,
  changes: ChangeList,
  options: CommitChangesOptions,
): Promise<CommitChangesResult> {
  const db = repo.objects;
  const { signal } = options;
  if (typeof options.message !== 'string') throw new InvalidArgument('a commit needs a message, which is a string');
  const message = /(^|\n)$/.test(options.message) ? options.message : `${options.message}\n`;
  for (const role of ['author', 'committer'] as const) checkNotMilliseconds(`the ${role}'s time`, options[role]?.time);
  const author = completeIdentity(options.author, 'author');
  const committer = completeIdentity(options.committer ?? author, 'committer');

  const ref = await refToMove(repo, options.ref);
  const { expected, parents } = await chooseParents(repo, ref, options);
  const commitFor = (tree: string): Buffer => serializeCommit({ tree, parents, author, committer, message });
  // A bad message must be refused before any stream is read.
  commitFor('1'.repeat(2 * ID_LENGTH[db.objectFormat]));
  const edits: Edit[] = [];
  for (const [path, change] of changes) edits.push(await toEdit(repo, path, change));
  const parentTree = parents[0] && (await readCommit(db, parents[0])).tree;
  const planned = await planTrees(db, parentTree, edits, signal);

  const stored = await storeCommit(db, planned, commitFor, options);
  const { hexsha } = stored.at(-1)!;
  const reused = edits.flatMap(({ entry }) => (entry?.hexsha && entry.mode !== GITLINK_MODE ? [entry] : []));
  const needed = [...stored.map(({ binsha }) => binsha), ...reused.map((entry) => Buffer.from(entry.hexsha!, 'hex'))];
  // The ref keeps its own history from being pruned. Nothing is known to keep the history of any other.
  const trees = reused.filter(({ mode }) => mode === TREE_MODE).map((entry) => entry.hexsha!);
  await checkNotPruned(repo, needed, [...parents.filter((parent) => parent !== expected), ...trees], signal);

  try {
    await db.sink.sync?.(needed);
    // Reading the streams may have taken long.
    await refuseCheckedOut(repo, ref);
    const kind = parents.length === 0 ? ' (initial)' : parents.length > 1 ? ' (merge)' : '';
    const logMessage = `commit${kind}: ${message.split('\n', 1)[0]}`;
    await repo.refs.update(ref, hexsha, { expected, follow: false, committer, message: logMessage, signal });
  } catch (error) {
    if (!(error instanceof ODBError) || error instanceof BadObject) throw error;
    throw Object.assign(error, { commit: hexsha, message: `${error.message}; the commit is stored as ${hexsha}` });
  }
  return { hexsha, tree: planned.at(-1)!.hexsha!, parents };
}

/** Follows symbolic refs once, so that the ref that is checked is the one that moves. */
async function refToMove(repo: Repository, name: string): Promise<string> {
  checkWritableRefName(name);
  const ref = await repo.refs.follow(name);
  if (ref !== name && !ref.startsWith('refs/')) throw new BadName(name, `it leads to ${ref}, which is outside refs/`);
  await refuseCheckedOut(repo, ref);
  return ref;
}

async function refuseCheckedOut(repo: Repository, ref: string): Promise<void> {
  if (!(await repo.maintenance.checkedOutBranches?.())?.has(ref)) return;
  throw new UnsupportedOperation(
    `${ref} is checked out in a work tree, whose next commit would undo this one: commit to another branch`,
  );
}

async function chooseParents(
  repo: Repository,
  ref: string,
  options: CommitChangesOptions,
): Promise<{ expected: string | null; parents: string[] }> {
  const commitOf = async (id: ObjectId): Promise<string> =>
    (await peel(repo.objects, await idOf(repo, id), 'commit')).hexsha;
  const expected =
    options.expected === undefined
      ? ((await repo.refs.read(ref))?.hexsha ?? null)
      : options.expected === null
        ? null
        : nullIfZero(await idOf(repo, options.expected));
  if (options.parents === undefined) return { expected, parents: expected === null ? [] : [expected] };

  if (!Array.isArray(options.parents)) throw new InvalidArgument('parents must be an array of ids or revisions');
  const parents = [...new Set(await Promise.all(options.parents.map(commitOf)))];
  const wouldDiscard = options.expected === undefined && expected !== null && !parents.includes(expected);
  return { expected: wouldDiscard ? null : expected, parents };
}

/**
 * Now that the commit is stored, its grace period protects all that it reaches, but a prune may have come first.
 * @param roots Objects whose whole history must be present, as far as the refs do not reach it.
 */
async function checkNotPruned(
  repo: Repository,
  ids: readonly Buffer[],
  roots: readonly string[],
  signal: AbortSignal | undefined,
): Promise<void> {
  const pruned = await findPruned(repo.objects, [ids], signal);
  if (pruned) throw new BadObject(pruned.toString('hex'));
  if (roots.length === 0) return;
  const tips = (await refsAndHead(repo.refs, { onBroken: () => {}, signal })).map(({ hexsha }) => hexsha);
  await listObjects(repo, { include: roots, exclude: tips, check: true, exact: false, signal });
}
