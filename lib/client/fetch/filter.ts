import { parseInteger } from '../../gitdir/config/config.js';
import { InvalidArgument } from '../../object/errors.js';

const FILTER =
  /^(blob:none|(blob:limit=|tree:)(\d+[kmg]?)|object:type=(blob|tree|commit|tag)|(combine:|sparse:oid=)[!-~]+)$/i;

/** Checks a filter of `git rev-list --filter`, and spells out its size, since an old server knows no units. */
export function normalizeFilter(filter: string): string {
  const [match, , kind, number] = (typeof filter === 'string' && FILTER.exec(filter)) || [];
  if (match) return kind ? `${kind}${parseInteger(number!.replace(/^0+(?=\d)/, ''))}` : filter;
  throw new InvalidArgument('a filter is blob:none, blob:limit=<size>, tree:<depth>, object:type=<type> or combine:…');
}

/** What git writes under `[remote "<name>"]` for a partial clone. */
export function promisorSettings(filter: string): Record<string, string> {
  return { promisor: 'true', partialclonefilter: filter };
}
