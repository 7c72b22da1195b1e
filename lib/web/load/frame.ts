// What pages say about a repository as a whole.
import path from 'node:path';
import { readFileStart } from '../../gitdir/small-files.js';
import type { Ref } from '../../refs/ref-store.js';
import type { Repository } from '../../repo/repository.js';
import type { RepositoryFrame } from '../models/page.js';
import type { RefName } from '../models/repository.js';
import { clip } from './content.js';
import type { Visit } from './visit.js';

const REFS_IN_SELECTOR = 50;
const MAX_DESCRIPTION_LENGTH = 500;

export function titleOf({ route, repo, rootTitle }: Visit): string {
  const stemOf = (name: string): string => name.replace(/([\\/]?\.git|\.db)$/, '');
  return (
    stemOf(route.name) ||
    rootTitle ||
    path.basename(stemOf(repo.layout?.commonDir ?? repo.maintenance.file ?? '')) ||
    'repository'
  );
}

/** From the file `description`, unless that is as `git init` left it. */
export function descriptionOf({ layout }: Repository): string {
  const file = layout?.commonDir && readFileStart(path.join(layout.commonDir, 'description'));
  const line = (file ?? '').toString().split('\n')[0]!.trim();
  return line.startsWith('Unnamed repository') ? '' : clip(line, MAX_DESCRIPTION_LENGTH);
}

export async function frameOf(visit: Visit): Promise<RepositoryFrame> {
  const named = await visit.visibility.namedRefs();
  const { branches, tags } = named;
  const firstOf = (refs: readonly Ref[]): RefName[] =>
    refs.slice(0, REFS_IN_SELECTOR).map(({ name }) => named.nameOf(name));
  return {
    title: titleOf(visit),
    defaultRevision: named.default ? named.nameOf(named.default.name).revision : null,
    branches: firstOf(branches),
    tags: firstOf(tags),
    totalBranches: branches.length,
    totalTags: tags.length,
  };
}
