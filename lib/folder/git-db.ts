import path from 'node:path';
import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { alternatesFileOf } from '../gitdir/alternates.js';
import { discover, type GitLayout } from '../gitdir/discover.js';
import { InvalidArgument } from '../object/errors.js';
import { Resources } from '../pack/resources.js';
import type { ObjectSink } from '../store/object-sink.js';
import { singleSource, SourceSetChain } from '../store/source-set.js';
import { AlternateSources } from './alternate-sources.js';
import { configuredSink } from './configured-sink.js';
import { LooseSource } from './loose/source.js';
import { PackFolder } from './packs/pack-folder.js';

/** A repository's objects as git sees them: packs, loose objects, then alternates. */
export class GitDB extends ObjectDBW {
  /** The objects folder. */
  readonly rootPath: string;

  private constructor(layout: GitLayout, options: DatabaseOptions) {
    if (!layout?.objectsDir) throw new InvalidArgument('a GitDB is made by `await GitDB.open(path)`, not by `new`');
    const { objectsDir, objectFormat, extraAlternates } = layout;
    const resources = new Resources({ ...options, objectFormat });
    const packs = new PackFolder(path.join(objectsDir, 'pack'), resources, options);
    const loose = new LooseSource(objectsDir, resources);
    const alternates = new AlternateSources(alternatesFileOf(objectsDir), extraAlternates, resources, options);
    const openSink = (): ObjectSink => configuredSink(layout.config, { loose, packs, resources }, options.fsync);
    super(new SourceSetChain([packs, singleSource(loose), alternates]), openSink, resources, options);
    this.rootPath = objectsDir;
  }

  /** @param location A work tree or any folder in it, `.git`, a bare repository, or an objects folder. */
  static open(location: string, options: DatabaseOptions = {}): Promise<GitDB> {
    return new Promise((resolve) => resolve(new GitDB(discover(location, options.env), options)));
  }

  /** @internal */
  static fromLayout(layout: GitLayout, options: DatabaseOptions = {}): GitDB {
    return new GitDB(layout, options);
  }
}
