import type { ObjectDBR } from '../../db/object-db-r.js';
import { type WalkedEntry, walkTree } from '../../history/walk-tree.js';
import { BadObject } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import { defineCommand, parseCount, requireAtMostOne, UsageError, withRepository } from '../command.js';
import { abbreviator, parseAbbrev } from '../format/abbreviate.js';
import { compileTreeFormat, TREE_FORMATS } from '../format/tree-format.js';
import { pathQuoter } from '../format/tree-listing.js';
import { LsTreePathspec } from '../ls-tree-pathspec.js';
import { resolve } from '../resolve.js';

const MODES = ['long', 'name-only', 'name-status', 'object-only'] as const;

/** The size of each blob by id, or the error for one that is absent, as in a partial clone. */
async function blobSizes(db: ObjectDBR, batch: readonly WalkedEntry[]): Promise<Map<string, string | BadObject>> {
  const sizes = new Map<string, string | BadObject>();
  const ids = batch.filter(({ entry }) => entry.type === 'blob').map(({ entry }) => entry.binsha);
  for await (const blob of db.infoMany(ids)) {
    if (!blob.error) sizes.set(blob.hexsha, `${blob.size}`);
    else if (blob.error instanceof BadObject) sizes.set(blob.hexsha, blob.error);
    else throw blob.error;
  }
  return sizes;
}

export default defineCommand({
  help: `usage: gitdb ls-tree [-d] [-r] [-t] [-z] [-l | --name-only | --object-only | --format <format>]
                     [--abbrev[=<n>]] [--full-name] [--full-tree] <tree-ish> [<path>...]

Lists the entries of a tree, or those at the given paths.

  -d                          list only trees and submodules
  -r                          go into subtrees
  -t                          list the subtrees that it goes into, too
  -l, --long                  show the size of each blob
  --name-only, --name-status  show paths alone
  --object-only               show ids alone
  --format <format>           show %(objectmode), %(objecttype), %(objectname), %(objectsize),
                              %(objectsize:padded) and %(path) as the format says
  --abbrev[=<n>]              shorten ids, to no fewer than <n> digits
  -z                          end each entry with NUL, and do not quote paths
  --full-name                 show paths from the top of the tree
  --full-tree                 start at the top of the tree, whatever the current folder
  --max-entries <count>       stop at a tree with more entries (default: 10000000)
`,
  options: {
    d: { type: 'boolean' },
    r: { type: 'boolean', short: 'r' },
    t: { type: 'boolean', short: 't' },
    z: { type: 'boolean', short: 'z' },
    long: { type: 'boolean', short: 'l' },
    'name-only': { type: 'boolean' },
    'name-status': { type: 'boolean' },
    'object-only': { type: 'boolean' },
    format: { type: 'string' },
    abbrev: { type: 'string' },
    'full-name': { type: 'boolean' },
    'full-tree': { type: 'boolean' },
    'max-entries': { type: 'string' },
  },
  impliedValues: { abbrev: 'auto' },

  async run(flags, [revision, ...paths], context) {
    if (revision === undefined) throw new UsageError('ls-tree needs a <tree-ish>, such as HEAD');
    requireAtMostOne(flags, [...MODES, 'format']);
    const maxEntries = parseCount('--max-entries', flags['max-entries']);
    const digits = parseAbbrev('--abbrev', flags.abbrev);
    const template = flags.format ?? TREE_FORMATS[MODES.find((mode) => flags[mode]) ?? 'default'];
    const format = compileTreeFormat(template);
    // With a custom format, git quotes paths even with -z, and fails on a missing blob.
    const isBuiltIn = Object.values<string>(TREE_FORMATS).includes(template);
    const end = flags.z ? '\0' : '\n';
    const showsTrees = flags.t || (flags.d && flags.r);

    await withRepository(context, async (repo) => {
      const db = repo.objects;
      const tree = await peel(db, (await resolve(repo, revision)).hexsha, 'tree');
      const origin = repo.layout ?? {};
      const filter = new LsTreePathspec(paths, flags['full-tree'] ? { ...origin, prefix: '' } : origin);
      const quote = flags.z && isBuiltIn ? (path: string) => path : pathQuoter(repo);
      const abbreviate = digits && abbreviator(repo, digits);
      const enter = (path: string): boolean => (flags.r ? filter.includes(path, 'tree') : filter.matchesInside(path));
      const isListed = ({ entry: { type }, path }: WalkedEntry): boolean =>
        filter.includes(path, type) && (type === 'tree' ? showsTrees || !enter(path) : type !== 'blob' || !flags.d);

      for await (const batch of walkTree(db, tree.hexsha, { enter, maxEntries })) {
        const listed = batch.filter(isListed);
        const sizes = format.usesSize ? await blobSizes(db, listed) : undefined;
        for (const { entry, path } of listed) {
          const id = abbreviate ? await abbreviate(entry.hexsha) : entry.hexsha;
          const sizeOrError = (entry.type === 'blob' && sizes?.get(entry.hexsha)) || '-';
          if (sizeOrError instanceof BadObject && !isBuiltIn) throw sizeOrError;
          const size = sizeOrError instanceof BadObject ? 'BAD' : sizeOrError;
          const shown = quote(flags['full-name'] ? path : filter.relative(path));
          context.out.byteString(format.line({ entry, id, size, path: shown }) + end);
        }
      }
    });
  },
});
