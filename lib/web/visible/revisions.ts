// Resolves the revisions of URLs. Git's full syntax is not used, since reflogs, `:/text`, FETCH_HEAD and short ids all
// lead to objects that no visible ref reaches.
import { ignoring } from '../../../streams/tolerate.js';
import { AmbiguousObjectName, BadName, BadObject } from '../../object/errors.js';
import { isHex, MIN_PREFIX_DIGITS, type ObjectType } from '../../object/id.js';
import { peel, WrongObjectType } from '../../object/read-parsed.js';
import { refNameFromKey } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { fullNamesOf } from '../../repo/revisions/ref-names.js';
import { resolveRevision } from '../../repo/revisions/resolve.js';
import type { Refusal } from '../../server/errors.js';
import { badRequest, notFound } from '../errors.js';
import type { Revision } from '../models/common.js';
import { BRANCHES, TAGS } from './named-refs.js';
import type { Visibility } from './visibility.js';

/** Of a ref's name. It bounds the lookups for one URL. */
const MAX_SEGMENTS = 16;
const MAX_GENERATIONS = 10_000;
const STEPS = /^(?:[~^]\d*)*$/;
const COMMITTISH = ['commit', 'tag'] as const;

export interface Located {
  readonly revision: Revision;
  /** What follows the revision, as a byte string. */
  readonly path: string;
}

/** The same for what is absent and for what is hidden. */
export function noSuchRevision(): Refusal {
  return notFound('there is no such branch, tag or commit');
}

export function isFullId({ repo }: Visibility, text: string): boolean {
  return text.length === 2 * repo.objects.resources.idLength && isHex(text);
}

/** Expands a full or short id. Hidden objects neither match nor make it ambiguous. */
export async function findObject(
  visibility: Visibility,
  text: string,
  types?: readonly ObjectType[],
): Promise<string | undefined> {
  const { objects } = visibility.repo.underlying;
  if (text.length < MIN_PREFIX_DIGITS || text.length > 2 * objects.resources.idLength || !isHex(text)) return undefined;
  const candidates = isFullId(visibility, text)
    ? [text.toLowerCase()]
    : await objects.partialToCompleteSha(text).then(
        (binsha) => [binsha.toString('hex')],
        (error: unknown) => (error instanceof AmbiguousObjectName ? error.candidates : ignoring(BadObject)(error)),
      );
  const shown: string[] = [];
  for (const hexsha of candidates ?? []) {
    if ((await visibility.shows(hexsha, types)) && shown.push(hexsha) > 1) {
      throw badRequest('several objects begin with these digits: give more of them');
    }
  }
  return shown[0];
}

/** `undefined` in an empty repository. */
export async function defaultRevision(visibility: Visibility): Promise<Revision | undefined> {
  const named = await visibility.namedRefs();
  const ref = named.default && (await visibility.readRef(named.default.name));
  return ref && revisionOf(visibility, ref, '');
}

/** Splits `feature/x/src/a.c`, a byte string, into a revision and a path. Without one, it takes the default branch. */
export async function locate(visibility: Visibility, bytes: string): Promise<Located> {
  if (bytes === '') return { revision: (await defaultRevision(visibility)) ?? refuse(), path: '' };
  const segments = bytes.split('/');
  const splits = segments.slice(0, MAX_SEGMENTS).map((_, at) => {
    const text = refNameFromKey(segments.slice(0, at + 1).join('/'));
    const end = text.search(/[~^]|$/);
    return { base: text.slice(0, end), steps: text.slice(end), path: segments.slice(at + 1).join('/') };
  });
  const candidates = splits.filter(({ steps }) => STEPS.test(steps));
  const first = candidates[0] === splits[0] ? splits[0] : undefined;

  // A full id comes before any ref, so that what it names cannot change.
  const found = first && isFullId(visibility, first.base) ? undefined : await findRef(visibility, candidates);
  if (found) {
    return { revision: (await revisionOf(visibility, found.ref, found.steps)) ?? refuse(), path: found.path };
  }
  const hexsha = (first && (await findObject(visibility, first.base, COMMITTISH))) ?? refuse();
  const { base, steps, path } = first!;
  const commit = (await commitAt(visibility, hexsha, steps)) ?? refuse();
  return { revision: { name: base.toLowerCase() + steps, ref: null, commit }, path };
}

/** Resolves a revision that has no path after it. */
export async function resolve(visibility: Visibility, bytes: string): Promise<Revision> {
  const { revision, path } = await locate(visibility, bytes);
  return path === '' ? revision : refuse();
}

function refuse(): never {
  throw noSuchRevision();
}

/** Among branches and tags the longest name wins, and a tag over a branch. Other refs come after them. */
async function findRef<C extends { readonly base: string }>(
  visibility: Visibility,
  candidates: readonly C[],
): Promise<(C & { readonly ref: Ref }) | undefined> {
  const named = await visibility.namedRefs();
  const namesOf = ({ base }: C): string[] =>
    /^(HEAD|refs)(\/|$)/.test(base) ? [base] : base === '@' ? ['HEAD'] : [TAGS + base, BRANCHES + base];
  for (const candidate of candidates.toReversed()) {
    const name = namesOf(candidate).find((name) => named.get(name));
    // The list may be a little old.
    const ref = name && (await visibility.readRef(name));
    if (ref) return { ...candidate, ref };
  }
  for (const candidate of candidates) {
    for (const name of candidate.base === '@' ? ['HEAD'] : fullNamesOf(candidate.base)) {
      const ref = await visibility.readRef(name);
      if (ref) return { ...candidate, ref };
    }
  }
  return undefined;
}

async function revisionOf(visibility: Visibility, ref: Ref, steps: string): Promise<Revision | undefined> {
  const commit = await commitAt(visibility, ref.hexsha, steps);
  if (commit === undefined) return undefined;
  const { revision } = (await visibility.namedRefs()).nameOf(ref.name);
  const isNamed = steps === '' && (ref.name.startsWith(BRANCHES) || ref.name.startsWith(TAGS));
  return { name: revision + steps, ref: isNamed ? ref.name : null, commit };
}

async function commitAt({ repo }: Visibility, hexsha: string, steps: string): Promise<string | undefined> {
  const generations = [...steps.matchAll(/~(\d+)|[~^]/g)].reduce((sum, [, count = 1]) => sum + Number(count), 0);
  if (generations > MAX_GENERATIONS) throw badRequest(`a revision may go back at most ${MAX_GENERATIONS} commits`);
  const found = steps === '' ? peel(repo.objects, hexsha, 'commit') : resolveRevision(repo, hexsha + steps);
  return (await found.catch(ignoring(BadName, WrongObjectType)))?.hexsha;
}
