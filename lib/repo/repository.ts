import { GitDB } from '../db/git-db.js';
import type { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { discover, type GitLayout } from '../gitdir/discover.js';
import { readShallow } from '../gitdir/shallow.js';
import { openRefs } from '../refs/open-refs.js';
import type { RefStore } from '../refs/ref-store.js';
import { resolveRevision } from './revisions.js';

/** Objects, and the refs that name them. It owns both. */
export class Repository {
  readonly objects: ObjectDBW;
  readonly refs: RefStore;
  /** @internal Where its parts are, if it is a repository in git's own format on this machine. */
  layout: GitLayout | undefined;

  constructor(objects: ObjectDBW, refs: RefStore) {
    this.objects = objects;
    this.refs = refs;
  }

  /** The id, in hex, of what a revision such as `main~2`, `a1b2c` or `v1.0:src/a.c` names. */
  resolve(revision: string): Promise<string> {
    const { objects, refs, layout } = this;
    const shallow = layout && ((): Set<string> => readShallow(layout));
    return resolveRevision({ objects, refs, prefix: layout?.prefix, shallow }, revision);
  }

  async close(): Promise<void> {
    // The refs go first: a transaction under way may still read objects.
    try {
      await this.refs.close();
    } finally {
      await this.objects.close();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** @param location A work tree or any folder in it, `.git`, a bare repository, or an objects folder. */
export function openRepository(location: string, options: DatabaseOptions = {}): Promise<Repository> {
  return new Promise((resolve) => {
    const layout = discover(location, options.env);
    const objects = GitDB.fromLayout(layout, options);
    const repository = new Repository(objects, openRefs(layout, objects, options.env));
    repository.layout = layout;
    resolve(repository);
  });
}
