import path from 'node:path';
import type { OperationOptions } from '../../streams/progress.js';
import type { IncomingDB } from '../db/write/quarantine.js';
import type { GitConfig } from '../gitdir/config/config.js';
import type { GitLayout } from '../gitdir/discover.js';
import { readShallow } from '../gitdir/shallow.js';
import type { RefStore } from '../refs/ref-store.js';
import type { CheckJob, CompactJob, GcResult, StoreMaintenance } from '../repo/store-maintenance.js';
import type { Fault } from '../repo/verify/fault.js';
import type { FolderRepository } from './folder-repository.js';
import type { GitDB } from './git-db.js';

/** Maintenance of a repository in git's on-disk format. Code that reading does not need is loaded on demand. */
export class FolderMaintenance implements StoreMaintenance, FolderRepository {
  readonly layout: GitLayout;
  readonly db: GitDB;
  readonly refs: RefStore;

  constructor(layout: GitLayout, db: GitDB, refs: RefStore) {
    this.layout = layout;
    this.db = db;
    this.refs = refs;
  }

  shallow(): Set<string> {
    return readShallow(this.layout);
  }

  async updateShallow(add: readonly string[], remove: readonly string[]): Promise<void> {
    return (await import('./shallow-file.js')).updateShallowFile(this.layout, add, remove);
  }

  async promised(signal?: AbortSignal): Promise<((binsha: Buffer) => boolean) | undefined> {
    return (await import('./promisor.js')).loadPromisorObjects(this, signal);
  }

  async markPromisor(incoming: IncomingDB, signal: AbortSignal | undefined): Promise<void> {
    return (await import('./maintain/promisor-links.js')).markPromisor(this, incoming, signal);
  }

  async check(job: CheckJob): Promise<void> {
    return (await import('./maintain/check.js')).checkFolders(this, job);
  }

  async discardDamage(faults: readonly Fault[], options: OperationOptions): Promise<string[]> {
    return (await import('./maintain/repair.js')).discardDamage(this, faults, options);
  }

  async compact(job: CompactJob): Promise<GcResult> {
    return (await import('./maintain/optimize/compact.js')).compact(this, job);
  }

  async updateServerInfo(): Promise<void> {
    return (await import('./maintain/server-info.js')).updateServerInfo(this, true);
  }

  async checkedOutBranches(): Promise<Set<string>> {
    return (await import('./checked-out.js')).findCheckedOutBranches(this.layout, this.refs, this.isBare());
  }

  config(): GitConfig {
    return this.layout.config.reread();
  }

  async appendConfig(sections: string): Promise<void> {
    return (await import('./config-file.js')).appendToConfigFile(this.layout, sections);
  }

  async obstacleToPruning(): Promise<string | undefined> {
    return (await import('./maintain/prune-obstacles.js')).findObstacleToPruning(this);
  }

  /** Without `core.bare`, git assumes that a folder named `.git` has a work tree. */
  isBare(): boolean {
    return this.config().getBoolean('core.bare') ?? path.basename(this.layout.commonDir ?? '') !== '.git';
  }
}
