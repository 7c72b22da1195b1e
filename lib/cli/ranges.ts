import { BadName } from '../object/errors.js';
import { peel, readCommit, WrongObjectType } from '../object/read-parsed.js';
import type { Repository } from '../repo/repository.js';
import { resolve } from './resolve.js';

/** One of the objects that an argument names. */
export interface Tip {
  readonly hexsha: string;
  /** Whether it is a negative revision (`^rev`), which excludes everything reachable from it. */
  readonly isExcluded: boolean;
  /** The revision that named it. A merge base has none. */
  readonly name?: string | undefined;
}

/**
 * The tips of `a..b`, `a...b`, `a^@`, `a^!` or `a^-n`, in git's order; `undefined` for any other form.
 *
 * @param namesParents Whether a parent gets a name such as `a^2`.
 */
export async function expandRange(repo: Repository, text: string, namesParents: boolean): Promise<Tip[] | undefined> {
  const tipOf = async (name: string, isExcluded = false): Promise<Tip> => {
    return { hexsha: (await resolve(repo, name, { prefer: 'commit' })).hexsha, isExcluded, name };
  };
  try {
    const [, from, dots, to] = /^(.*?)(\.\.\.?)(.*)$/s.exec(text) ?? [];
    if (dots && text !== '..') {
      const tips = [await tipOf(to || 'HEAD'), await tipOf(from || 'HEAD', dots === '..')] as const;
      if (dots === '..') return [...tips];
      const { mergeBases } = await import('../history/ancestry.js');
      const bases = await mergeBases(repo, tips[1].hexsha, tips[0].hexsha);
      return [...tips, ...bases.map((hexsha) => ({ hexsha, isExcluded: true }))];
    }

    const [, name, sign, digits] = /^(.+)\^([@!]|-(?=(\d*)$))\3$/s.exec(text) ?? [];
    if (!name) return undefined;
    const tip = await tipOf(name);
    const parents = (await parentsOf(repo, tip.hexsha)).map((hexsha, at) => {
      return { hexsha, isExcluded: sign !== '@', name: namesParents ? `${name}^${at + 1}` : undefined };
    });
    if (sign !== '-') return sign === '@' ? parents : [tip, ...parents];
    const parent = parents[Number(digits || 1) - 1];
    if (!parent) throw new BadName(text, 'the commit has no such parent');
    return [tip, parent];
  } catch (error) {
    throw error instanceof WrongObjectType ? new BadName(text, error.message) : error;
  }
}

async function parentsOf(repo: Repository, id: string): Promise<readonly string[]> {
  const { hexsha } = await peel(repo.objects, id, 'commit');
  return (await repo.shallow()).has(hexsha) ? [] : (await readCommit(repo.objects, hexsha)).parents;
}
