import { posix } from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { canonicalMode } from '../../object/codec/tree.js';
import { AmbiguousObjectName, BadName, BadObject } from '../../object/errors.js';
import { ID_LENGTH, isHex, MIN_PREFIX_DIGITS, type ObjectType } from '../../object/id.js';
import { type ObjectReader, peel, readCommit, readTree, WrongObjectType } from '../../object/read-parsed.js';
import { refNameToBytes } from '../../refs/names.js';
import { parseRevision, type Revision, type Step, UnsupportedRevision } from './parse.js';
import { findRef } from './ref-names.js';
import type { RevisionScope } from './scope.js';

export { findRef };

export interface Resolved {
  readonly hexsha: string;
  /** Of the tree entry, for a revision with a path. */
  readonly mode?: number | undefined;
}

export interface RevisionOptions {
  /** The type that settles an ambiguous short id which nothing follows. */
  readonly prefer?: ObjectType | undefined;
  /**
   * Finds a commit by its message, from `start` or else from every ref. Without it, searches are refused: a regular
   * expression can take any time, and programs pass their users' revisions on.
   */
  readonly search?: (start: string | undefined, pattern: string, text: string) => Promise<string>;
  /** Takes the place of the plain walk from a tree to a path. */
  readonly findPath?: typeof findPath | undefined;
}

/** What `git rev-parse --verify` finds. As there, a full id by itself need not exist. */
export async function resolveRevision(
  scope: RevisionScope,
  text: string,
  options: RevisionOptions = {},
): Promise<Resolved> {
  const { search = refuseSearch } = options;
  if (/^:\/./s.test(text)) return { hexsha: await search(undefined, text.slice(2), text) };
  const revision = parseRevision(text);
  const { objects, layout } = scope;
  try {
    let id = await resolveBase(scope, revision, options.prefer);
    for (const step of revision.steps) {
      id = await (step.kind === 'search' ? search(id, step.pattern, text) : takeStep(scope, id, step, text));
    }
    if (revision.path === undefined) return { hexsha: id };
    const path = /^\.\.?\//.test(revision.path) ? fromPrefix(layout?.prefix, revision.path, text) : revision.path;
    return await (options.findPath ?? findPath)(objects, (await peel(objects, id, 'tree')).hexsha, path, text);
  } catch (error) {
    throw error instanceof WrongObjectType ? new BadName(text, error.message) : error;
  }
}

function refuseSearch(_start: string | undefined, _pattern: string, text: string): never {
  throw new UnsupportedRevision(text, 'searching commit messages is not supported');
}

async function resolveBase(scope: RevisionScope, revision: Revision, prefer?: ObjectType): Promise<string> {
  const { objects, refs } = scope;
  const { text } = revision;
  let { base } = revision;
  if (base.includes('@{')) {
    const { expandMarks, readLogged } = await import('./at-marks.js');
    base = await expandMarks(scope, base, text);
    const logged = await readLogged(refs, base, text);
    if (logged) return logged;
  }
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
      if (error instanceof AmbiguousObjectName) {
        return choose(objects, error, described ? 'commit' : (needOf(revision) ?? prefer));
      }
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

async function takeStep(
  scope: RevisionScope,
  id: string,
  step: Exclude<Step, { kind: 'search' }>,
  text: string,
): Promise<string> {
  const { objects } = scope;
  if (step.kind === 'peel') {
    return (await (step.type === 'object' ? objects.info(id) : peel(objects, id, step.type))).hexsha;
  }
  let commit = (await peel(objects, id, 'commit')).hexsha;
  const shallow = await scope.shallow();
  const [generations, position] = step.kind === 'ancestor' ? [step.count, 1] : [Math.min(step.count, 1), step.count];
  for (let left = generations; left > 0; left--) {
    if (shallow.has(commit)) throw new BadName(text, `the history of this shallow clone ends at ${commit}`);
    const parent = (await readCommit(objects, commit)).parents[position - 1];
    if (!parent) throw new BadName(text, `commit ${commit} has no parent${position > 1 ? ` ${position}` : ''}`);
    commit = parent;
    await pace();
  }
  return commit;
}

async function findPath(objects: ObjectReader, tree: string, path: string, text: string): Promise<Resolved> {
  const names = path.split('/');
  let found: Resolved = { hexsha: tree };
  for (const [depth, name] of names.entries()) {
    const isLast = depth === names.length - 1;
    if (isLast && name === '') break;
    const bytes = refNameToBytes(name);
    const entry = (await readTree(objects, found.hexsha)).find(({ rawName }) => rawName.equals(bytes));
    if (!entry || (!isLast && entry.type !== 'tree')) {
      throw new BadName(text, `'${names.slice(0, depth + 1).join('/')}' ${entry ? 'is no folder' : 'does not exist'}`);
    }
    found = { hexsha: entry.hexsha, mode: canonicalMode(entry.mode) };
  }
  return found;
}

function fromPrefix(prefix: string | undefined, path: string, text: string): string {
  if (prefix === undefined) throw new BadName(text, 'a relative path needs a work tree');
  const joined = posix.normalize(prefix + path);
  if (/^\.\.(\/|$)/.test(joined)) throw new BadName(text, 'the path leads out of the repository');
  return joined.replace(/^\.(\/|$)/, '');
}
