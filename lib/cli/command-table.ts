import type { Command } from './command.js';

interface CommandListing {
  readonly summary: string;
  /** A command's code is loaded only when it runs. */
  readonly load: () => Promise<{ default: Command }>;
}

const listing = (summary: string, load: CommandListing['load']): CommandListing => ({ summary, load });

/** In the order of `gitdb --help`. */
export const COMMANDS: ReadonlyMap<string, CommandListing> = new Map([
  ['cat-file', listing("print an object's content, type or size", () => import('./commands/cat-file.js'))],
  ['ls-tree', listing('list the entries of a tree', () => import('./commands/ls-tree.js'))],
  ['blame', listing('show the commit that last changed each line', () => import('./commands/blame.js'))],
  ['show-ref', listing('list branches, tags and other refs', () => import('./commands/show-ref.js'))],
  ['rev-parse', listing('print the ids that revisions name', () => import('./commands/rev-parse.js'))],
  ['diff', listing('show what differs between two revisions', () => import('./commands/diff.js'))],
  ['rev-list', listing('list the commits and objects of a range', () => import('./commands/rev-list.js'))],
  ['log', listing('show the history of a revision or a path', () => import('./commands/log.js'))],
  ['show', listing('show a commit with its patch, or any other object', () => import('./commands/show.js'))],
  [
    'last-modified',
    listing('show the commit that last changed each path', () => import('./commands/last-modified.js')),
  ],
  ['grep', listing('search the files of a revision, or of all history', () => import('./commands/grep.js'))],
  ['search', listing('find text in files or commits, with an index', () => import('./commands/search.js'))],
  ['update-ref', listing('create, move and delete refs', () => import('./commands/update-ref.js'))],
  ['extract', listing('write out a file, part of one, or a whole tree', () => import('./commands/extract.js'))],
  ['archive', listing('write a commit or tree as a tar file', () => import('./commands/archive.js'))],
  ['stats', listing('show what a repository holds and how it is stored', () => import('./commands/stats.js'))],
  ['hash-object', listing('compute the id of a file, and store it', () => import('./commands/hash-object.js'))],
  ['index-pack', listing('check a pack and write its index', () => import('./commands/index-pack.js'))],
  ['verify', listing('find damaged and missing objects, and restore them', () => import('./commands/verify.js'))],
  ['gc', listing('make the repository compact, and prune it', () => import('./commands/gc.js'))],
  ['init', listing('make an empty bare repository', () => import('./commands/init.js'))],
  ['copy', listing('copy objects and refs from one store to another', () => import('./commands/copy.js'))],
  ['clone', listing('clone a remote into any store', () => import('./commands/clone.js'))],
  ['fetch', listing('fetch objects and refs from a remote', () => import('./commands/fetch.js'))],
  ['push', listing('send objects and refs to a remote', () => import('./commands/push.js'))],
  ['bundle', listing('write refs and their history into one file', () => import('./commands/bundle.js'))],
  ['ls-remote', listing('list the refs of a remote', () => import('./commands/ls-remote.js'))],
  ['pack-objects', listing('write the listed objects as a pack', () => import('./commands/pack-objects.js'))],
  ['serve', listing('serve repositories to git over HTTP', () => import('./commands/serve.js'))],
]);
