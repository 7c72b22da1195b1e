import { pace } from '../../../streams/async/pacing.js';
import { normalizePath } from '../../../streams/platform/files.js';
import { RawTree } from '../../diff/tree/raw-tree.js';
import { TreeCursor } from '../../diff/tree/tree-cursor.js';
import { TREE_MODE } from '../../object/codec/tree.js';
import { AmbiguousObjectName, BadName, BadObject } from '../../object/errors.js';
import { ID_LENGTH, isHex, MIN_PREFIX_DIGITS, type ObjectType } from '../../object/id.js';
import { type ObjectReader, peel, readCommit, WrongObjectType } from '../../object/read-parsed.js';
import { refNameToBytes } from '../../refs/names.js';
import { parseRevision, type Revision, type Step, UnsupportedRevision } from './parse.js';
import { findRef } from './ref-names.js';
import type { RevisionScope } from './scope.js';

export { findRef };

export interface Resolved {
  readonly hexsha: string;
  /** The tree entry's mode, for a revision with a path. */
  readonly mode?: number | undefined;
}

export interface RevisionOptions {
  /** The type used to disambiguate a short id that has no suffix or path. */
  readonly prefer?: ObjectType | undefined;
  /**
   * Finds a commit by its message, from `start` or else from every ref. Without it, searches are rejected: a regular
   * expression can take unbounded time, and revisions often come from untrusted users.
   */
  readonly search?: (start: string | undefined, pattern: string, text: string) => Promise<string>;
  /** Overrides the default lookup of a path in a tree. */
  readonly findPath?: typeof findPath | undefined;
}

/** Resolves a revision like `git rev-parse --verify`. As in git, a full id on its own need not exist. */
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
      id = await (step.kind === 'search' ? search(id, step.pattern, text) : applyStep(scope, id, step, text));
    }
    if (revision.path === undefined) return { hexsha: id };
    const path = /^\.\.?\//.test(revision.path)
      ? resolveRelativePath(layout?.prefix, revision.path, text)
      : revision.path;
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
    const { expandMarks, resolveReflogEntry } = await import('./at-marks.js');
    base = await expandMarks(scope, base, text);
    const reflogId = await resolveReflogEntry(refs, base, text);
    if (reflogId) return reflogId;
  }
  const digits = 2 * ID_LENGTH[objects.objectFormat];
  if (base.length === digits && isHex(base)) return base.toLowerCase();
  const ref = await findRef(refs, base === '@' ? 'HEAD' : base);
  if (ref) return ref.hexsha;

  // `git describe` output ends in `-g` and a short id.
  const [, described, prefix = ''] = /^(.+-g)?([\da-f]+)$/is.exec(base) ?? [];
  if (prefix.length >= MIN_PREFIX_DIGITS && prefix.length <= digits) {
    try {
      return (await objects.partialToCompleteSha(prefix)).toString('hex');
    } catch (error) {
      if (error instanceof AmbiguousObjectName) {
        return disambiguate(objects, error, described ? 'commit' : (requiredType(revision) ?? prefer));
      }
      if (!(error instanceof BadObject)) throw error;
    }
  }
  const unborn = base === '@' || base === 'HEAD' ? await refs.readSymbolic('HEAD') : undefined;
  throw new BadName(text, unborn ? `HEAD points to ${unborn}, which has no commit yet` : 'no such ref or object');
}

/** Returns the type that the revision's base must peel to for its first suffix or its path to apply. */
function requiredType({ steps: [step], path }: Revision): ObjectType | undefined {
  if (!step) return path === undefined ? undefined : 'tree';
  if (step.kind !== 'peel') return 'commit';
  return step.type === 'commit' || step.type === 'tree' ? step.type : undefined;
}

/** Like git, accepts an ambiguous short id if exactly one candidate peels to the required type. */
async function disambiguate(
  objects: ObjectReader,
  ambiguity: AmbiguousObjectName,
  required?: ObjectType,
): Promise<string> {
  const matches: string[] = [];
  for (const id of required ? ambiguity.candidates : []) {
    const { type } = await peel(objects, id);
    if (type === required || type === 'commit') matches.push(id);
  }
  if (matches.length !== 1) throw ambiguity;
  return matches[0]!;
}

async function applyStep(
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
  for (let remaining = generations; remaining > 0; remaining--) {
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
    const entry = await findEntry(objects, found.hexsha, refNameToBytes(name).toString('latin1'));
    if (!entry || (!isLast && entry.mode !== TREE_MODE)) {
      throw new BadName(text, `'${names.slice(0, depth + 1).join('/')}' ${entry ? 'is no folder' : 'does not exist'}`);
    }
    found = entry;
  }
  return found;
}

/** Decodes only the entry that it finds: a folder may have 50,000, and be asked for each. */
async function findEntry(objects: ObjectReader, hexsha: string, name: string): Promise<Resolved | undefined> {
  const object = await objects.read(hexsha);
  if (object.type !== 'tree') throw new WrongObjectType(object, 'tree');
  const tree = new RawTree(object.data);
  tree.reset(hexsha, object.size);
  const cursor = new TreeCursor(tree, ID_LENGTH[objects.objectFormat]);
  while (cursor.mode !== 0 && !cursor.hasName(name)) cursor.next();
  return cursor.mode === 0 ? undefined : { hexsha: cursor.hexsha, mode: cursor.mode };
}

function resolveRelativePath(prefix: string | undefined, path: string, text: string): string {
  if (prefix === undefined) throw new BadName(text, 'a relative path needs a work tree');
  const joined = normalizePath(prefix + path);
  if (/^\.\.(\/|$)/.test(joined)) throw new BadName(text, 'the path leads out of the repository');
  return joined.replace(/^\.(\/|$)/, '');
}
