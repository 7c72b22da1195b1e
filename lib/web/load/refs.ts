import { peel, readTag } from '../../object/read-parsed.js';
import { refNameFromBytes, refNameToBytes } from '../../refs/names.js';
import { badRequest, isLasting } from '../errors.js';
import type { RefSummary } from '../models/repository.js';
import { compareForDisplay, TAGS } from '../visible/named-refs.js';
import { CommitReader, splitMessage } from './commits.js';
import { limitOf, nameCursorOf } from './paging.js';
import type { PagePlan, Visit } from './visit.js';

const REFS_PER_PART = 200;
/** A tag's signature follows its message, perhaps with no blank line. */
const SIGNATURE = /^-----BEGIN [A-Z ]+-----$/m;

export async function planRefs(visit: Visit): Promise<PagePlan> {
  const { query } = visit.route;
  const type = query.get('type') || null;
  if (type !== null && type !== 'branch' && type !== 'tag') throw badRequest('type must be branch or tag');
  const limit = limitOf(query, REFS_PER_PART);
  const cursor = nameCursorOf(query);
  const named = await visit.visibility.namedRefs();
  return {
    key: named.list.version,
    async load(signal) {
      const { branches, tags } = named;
      const all = [...(type === 'tag' ? [] : branches), ...(type === 'branch' ? [] : tags)];
      const last = cursor && refNameFromBytes(cursor);
      const defaultBranch = named.default === branches[0] ? named.default?.name : undefined;
      let start = 0;
      for (let end = last === undefined ? 0 : all.length; start < end;) {
        const middle = Math.floor((start + end) / 2);
        if (compareForDisplay(all[middle]!.name, last!, defaultBranch) <= 0) start = middle + 1;
        else end = middle;
      }
      const part = all.slice(start, start + limit);
      const commits = new CommitReader(visit, signal);
      const refs: RefSummary[] = [];
      for (const { name, hexsha } of part) {
        refs.push({
          ...named.nameOf(name),
          type: name.startsWith(TAGS) ? 'tag' : 'branch',
          id: hexsha,
          isDefault: name === defaultBranch,
          ...(await targetOf(visit, commits, hexsha)),
        });
      }
      const next = start + limit < all.length ? refNameToBytes(part.at(-1)!.name).toString('base64url') : null;
      return { kind: 'refs', type, refs, totalBranches: branches.length, totalTags: tags.length, next };
    },
  };
}

/** A ref to a missing or damaged object is still listed. */
async function targetOf(
  { repo: { objects } }: Visit,
  commits: CommitReader,
  hexsha: string,
): Promise<Pick<RefSummary, 'commit' | 'annotation'>> {
  try {
    const target = await peel(objects, hexsha);
    const tag = target.hexsha === hexsha ? undefined : await readTag(objects, hexsha);
    return {
      commit: target.type === 'commit' ? await commits.summary(target.hexsha) : null,
      annotation: tag ? splitMessage(tag.message.split(SIGNATURE, 1)[0]!).subject : null,
    };
  } catch (error) {
    if (isLasting(error)) return { commit: null, annotation: null };
    throw error;
  }
}
