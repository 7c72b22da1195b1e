import { posix } from 'node:path';
import { pace } from '../../streams/pacing.js';
import { AmbiguousObjectName, BadName, BadObject, CorruptObject } from '../object/errors.js';
import { ID_LENGTH, isHex, MIN_PREFIX_DIGITS } from '../object/id.js';
import { type ObjectReader, peel, readCommit, readTree, WrongObjectType } from '../object/reader.js';
import type { ObjectType } from '../object/types.js';
import { isRefName, refNameToBytes } from '../refs/names.js';
import type { Ref, RefStore } from '../refs/ref-store.js';
import { parseRevision, type Revision, type Step } from './revisions-syntax.js';

/** What revisions are resolved against. */
export interface RevisionScope {
  readonly objects: ObjectReader & { partialToCompleteSha(prefix: string): Promise<Buffer> };
  readonly refs: RefStore;
  /** The folder of the work tree from which `./` and `../` in a path are taken, as `GitLayout.prefix`. */
  readonly prefix?: string | undefined;
  /** The commits whose parents a shallow clone lacks, in hex. */
  readonly shallow?: () => ReadonlySet<string> | Promise<ReadonlySet<string>>;
}

/** The places where git looks for a short name, in its order. */
const REF_RULES = ['%', 'refs/%', 'refs/tags/%', 'refs/heads/%', 'refs/remotes/%', 'refs/remotes/%/HEAD'];

/** The id, in hex, that `git rev-parse --verify` gives. As there, a full id by itself need not exist. */
export async function resolveRevision(scope: RevisionScope, text: string): Promise<string> {
  const revision = parseRevision(text);
  try {
    let id = await resolveBase(scope, revision);
    for (const step of revision.steps) id = await takeStep(scope, id, step, text);
    return revision.path === undefined ? id : await findPath(scope, id, revision.path, text);
  } catch (error) {
    throw error instanceof WrongObjectType ? new BadName(text, error.message) : error;
  }
}

/** The ref that a name such as `main`, `v1.0` or `origin` stands for. */
export async function findRef(refs: RefStore, shortName: string): Promise<Ref | undefined> {
  for (const name of REF_RULES.map((rule) => rule.replace('%', () => shortName)).filter(isRefName)) {
    try {
      const ref = await refs.read(name);
      if (ref) return ref;
    } catch (error) {
      // Not every file with a name in capitals is a ref: there is COMMIT_EDITMSG.
      if (!(error instanceof CorruptObject) || name.includes('/') || name.endsWith('HEAD')) throw error;
    }
  }
  return undefined;
}

async function resolveBase({ objects, refs }: RevisionScope, revision: Revision): Promise<string> {
  const { base, text } = revision;
  const digits = 2 * ID_LENGTH[objects.objectFormat];
  if (base.length === digits && isHex(base)) return base.toLowerCase();
  const ref = await findRef(refs, base === '@' ? 'HEAD' : base);
  if (ref) return ref.hexsha;

  // `git describe` ends its names in `-g` and a short id.
  const [, described, prefix = ''] = /^(.+-g)?([\da-f]+)$/is.exec(base) ?? [];
  if (prefix.length >= MIN_PREFIX_DIGITS && prefix.length <= digits) {
    try {
      return (await objects.partialToCompleteSha(prefix)).toString('hex');
    } catch (error) {
      if (error instanceof AmbiguousObjectName) return choose(objects, error, described ? 'commit' : needOf(revision));
      if (!(error instanceof BadObject)) throw error;
    }
  }
  const unborn = base === '@' || base === 'HEAD' ? await refs.readSymbolic('HEAD') : undefined;
  throw new BadName(text, unborn ? `HEAD points to ${unborn}, which has no commit yet` : 'no such ref or object');
}

/** The type that the start of a revision has to lead to, for what follows it to make sense. */
function needOf({ steps: [step], path }: Revision): ObjectType | undefined {
  if (!step) return path === undefined ? undefined : 'tree';
  if (step.kind !== 'peel') return 'commit';
  return step.type === 'commit' || step.type === 'tree' ? step.type : undefined;
}

/** Like git, accepts an ambiguous short id if only one of its objects would do. */
async function choose(objects: ObjectReader, ambiguity: AmbiguousObjectName, need?: ObjectType): Promise<string> {
  const fitting: string[] = [];
  for (const id of need ? ambiguity.candidates : []) {
    const { type } = await peel(objects, id);
    if (type === need || type === 'commit') fitting.push(id);
  }
  if (fitting.length !== 1) throw ambiguity;
  return fitting[0]!;
}

async function takeStep(scope: RevisionScope, id: string, step: Step, text: string): Promise<string> {
  const { objects } = scope;
  if (step.kind === 'peel') {
    return (await (step.type === 'object' ? objects.info(id) : peel(objects, id, step.type))).hexsha;
  }
  let commit = (await peel(objects, id, 'commit')).hexsha;
  const shallow = await scope.shallow?.();
  const [generations, position] = step.kind === 'ancestor' ? [step.count, 1] : [Math.min(step.count, 1), step.count];
  for (let left = generations; left > 0; left--) {
    if (shallow?.has(commit)) throw new BadName(text, `the history of this shallow clone ends at ${commit}`);
    const parent = (await readCommit(objects, commit)).parents[position - 1];
    if (!parent) throw new BadName(text, `commit ${commit} has no parent${position > 1 ? ` ${position}` : ''}`);
    commit = parent;
    await pace();
  }
  return commit;
}

async function findPath(scope: RevisionScope, root: string, path: string, text: string): Promise<string> {
  const names = (/^\.\.?\//.test(path) ? fromPrefix(scope.prefix, path, text) : path).split('/');
  let id = (await peel(scope.objects, root, 'tree')).hexsha;
  for (const [depth, name] of names.entries()) {
    const isLast = depth === names.length - 1;
    if (isLast && name === '') break;
    const bytes = refNameToBytes(name);
    const entry = (await readTree(scope.objects, id)).find(({ rawName }) => rawName.equals(bytes));
    if (!entry || (!isLast && entry.type !== 'tree')) {
      throw new BadName(text, `'${names.slice(0, depth + 1).join('/')}' ${entry ? 'is no folder' : 'does not exist'}`);
    }
    id = entry.hexsha;
  }
  return id;
}

function fromPrefix(prefix: string | undefined, path: string, text: string): string {
  if (prefix === undefined) throw new BadName(text, 'a relative path needs a work tree');
  const joined = posix.normalize(prefix + path);
  if (/^\.\.(\/|$)/.test(joined)) throw new BadName(text, 'the path leads out of the repository');
  return joined.replace(/^\.(\/|$)/, '');
}
