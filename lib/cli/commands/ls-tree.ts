import type { ObjectDBR } from '../../db/object-db-r.js';
import { BadObject } from '../../object/errors.js';
import { peel } from '../../object/reader.js';
import { type WalkedEntry, walkTree } from '../../repo/walk-tree.js';
import { defineCommand, parseCount, requireAtMostOne, UsageError, withRepository } from '../command.js';
import { PathFilter } from '../path-filter.js';
import { describeEntry, pathQuoter } from '../tree-listing.js';

const SIZE_WIDTH = 7;

/** The size column of each blob, by id. An absent blob, as in a partial clone, has git's word for it. */
async function blobSizes(db: ObjectDBR, run: readonly WalkedEntry[]): Promise<Map<string, string>> {
  const sizes = new Map<string, string>();
  const ids = run.filter(({ entry }) => entry.type === 'blob').map(({ entry }) => entry.binsha);
  for await (const blob of db.infoMany(ids)) {
    if (blob.error && !(blob.error instanceof BadObject)) throw blob.error;
    sizes.set(blob.hexsha, blob.error ? 'BAD' : `${blob.size}`);
  }
  return sizes;
}

export default defineCommand({
  help: `usage: gitdb ls-tree [-r] [-t] [-z] [-l | --name-only] [--full-tree] <tree-ish> [<path>...]

Lists the entries of a tree, or those at the given paths.

  -r                     go into subtrees
  -t                     list the subtrees that it goes into, too
  -l, --long             show the size of each blob
  --name-only            show paths alone
  -z                     end each entry with NUL, and do not quote paths
  --full-tree            start at the top of the tree, whatever the current folder
  --max-entries <count>  stop at a tree with more entries (default: 10000000)
`,
  options: {
    r: { type: 'boolean', short: 'r' },
    t: { type: 'boolean', short: 't' },
    z: { type: 'boolean', short: 'z' },
    long: { type: 'boolean', short: 'l' },
    'name-only': { type: 'boolean' },
    'full-tree': { type: 'boolean' },
    'max-entries': { type: 'string' },
  },

  async run(flags, [revision, ...paths], context) {
    if (revision === undefined) throw new UsageError('ls-tree needs a <tree-ish>, such as HEAD');
    requireAtMostOne(flags, ['long', 'name-only']);
    const maxEntries = parseCount('--max-entries', flags['max-entries']);

    await withRepository(context, async (repo) => {
      const db = repo.objects;
      const tree = await peel(db, await repo.resolve(revision), 'tree');
      const filter = new PathFilter(paths, context.location, repo.layout?.prefix, flags['full-tree'] ?? false);
      const quote = pathQuoter(repo);
      const enter = (path: string): boolean => (flags.r ? filter.includes(path, 'tree') : filter.reachesInto(path));
      const isListed = ({ entry: { type }, path }: WalkedEntry): boolean =>
        filter.includes(path, type) && (type !== 'tree' || flags.t || !enter(path));

      for await (const run of walkTree(db, tree.hexsha, { enter, maxEntries })) {
        const listed = run.filter(isListed);
        const sizes = flags.long ? await blobSizes(db, listed) : undefined;
        for (const { entry, path } of listed) {
          const size = sizes
            ? ` ${((entry.type === 'blob' && sizes.get(entry.hexsha)) || '-').padStart(SIZE_WIDTH)}`
            : '';
          const name = flags.z ? `${filter.relative(path)}\0` : `${quote(filter.relative(path))}\n`;
          context.out.byteString(flags['name-only'] ? name : `${describeEntry(entry)}${size}\t${name}`);
        }
      }
    });
  },
});
