import { parseFilterSpec } from '../../history/filter-spec.js';
import { InvalidArgument } from '../../object/errors.js';

/** Only the server needs to understand these. */
const PASSED_ON = /^(combine:|sparse:oid=)[!-~]+$/;

/** Checks a filter of `git rev-list --filter`, and spells out its size, since an old server knows no units. */
export function normalizeFilter(filter: string): string {
  const parsed = typeof filter === 'string' ? parseFilterSpec(filter) : undefined;
  if (parsed?.kind === 'blob:limit') return `blob:limit=${BigInt(parsed.filter.blobLimit!)}`;
  if (parsed?.kind === 'tree') return `tree:${BigInt(parsed.filter.treeDepth!)}`;
  if (parsed || (typeof filter === 'string' && PASSED_ON.test(filter))) return filter;
  throw new InvalidArgument('a filter is blob:none, blob:limit=<size>, tree:<depth>, object:type=<type> or combine:…');
}

/** What git writes under `[remote "<name>"]` for a partial clone. */
export function promisorSettings(filter: string): Record<string, string> {
  return { promisor: 'true', partialclonefilter: filter };
}
