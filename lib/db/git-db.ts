import path from 'node:path';
import { alternatesFileOf } from '../gitdir/alternates.js';
import type { GitConfig } from '../gitdir/config.js';
import { discover, type GitLayout } from '../gitdir/discover.js';
import { Permissions } from '../gitdir/permissions.js';
import { Resources } from '../pack/resources.js';
import { Alternates } from './alternates.js';
import { BackendChain, singleSource } from './backend.js';
import { FolderSink } from './folder-sink.js';
import { DEFAULT_LOOSE_LEVEL, LooseSink } from './loose-sink.js';
import { LooseSource } from './loose-source.js';
import { ObjectDBW } from './object-db-w.js';
import type { DatabaseOptions } from './options.js';
import { PackFolder } from './pack-folder.js';

/** A repository's objects as git sees them: packs, loose objects, then alternates. */
export class GitDB extends ObjectDBW {
  /** The objects folder. */
  readonly rootPath: string;

  private constructor(layout: GitLayout, options: DatabaseOptions) {
    const { objectsDir, objectFormat, extraAlternates } = layout;
    const resources = new Resources({ ...options, objectFormat });
    const packs = new PackFolder(path.join(objectsDir, 'pack'), resources, options);
    const loose = new LooseSource(objectsDir, resources);
    const alternates = new Alternates(alternatesFileOf(objectsDir), extraAlternates, resources, options);
    const permissions = Permissions.of(layout.config);
    const settings = { permissions, fsync: options.fsync ?? false, level: looseLevelOf(layout.config) };
    const sink = new FolderSink(new LooseSink(loose, resources, settings), packs, objectFormat, permissions);
    super(new BackendChain([packs, singleSource(loose), alternates]), sink, resources, options);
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

function looseLevelOf(config: GitConfig): number {
  const level = config.getInteger('core.loosecompression') ?? config.getInteger('core.compression');
  return level !== undefined && level >= -1 && level <= 9 ? level : DEFAULT_LOOSE_LEVEL;
}
