// Where a search of history starts from: refs, or the objects that none of them reaches.
import { flatten } from '../../../streams/async/batches.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { HistorySource } from '../../history/history-options.js';
import type { OInfo } from '../../object/records.js';
import type { Ref, RefStore } from '../../refs/ref-store.js';
import { refsAndHead } from '../../repo/ref-tips.js';
import type { Faults } from '../grep/faults.js';

export interface Refs {
  /** With the HEAD of each work tree. */
  readonly all: readonly Ref[];
  /** The current branch, then the other local ones, then the remote-tracking ones, and each detached HEAD. */
  readonly branches: readonly Ref[];
}

/** Returns `undefined` for a database that has no refs. */
export async function readRefs(source: HistorySource & { refs?: RefStore }, faults: Faults): Promise<Refs | undefined> {
  if (!source.refs) return undefined;
  const all = await refsAndHead(source.refs, { onBroken: (_, error) => faults.report(error, undefined) });
  const head = all.find(({ name }) => name === 'HEAD');
  const current = head && (await source.refs.follow('HEAD'));
  const branches = all.filter(({ name }) => /^refs\/(heads\/|remotes\/(?!.*\/HEAD$))/.test(name));
  branches.sort((a, b) => Number(b.name === current) - Number(a.name === current));
  const others = await otherDetachedHeads(source.refs, faults);
  return { all: [...all, ...others], branches: [...branches, ...(current === 'HEAD' ? [head!] : []), ...others] };
}

async function otherDetachedHeads(refs: RefStore, faults: Faults): Promise<Ref[]> {
  const heads: Ref[] = [];
  for (const name of refs.otherHeads()) {
    try {
      const head = (await refs.follow(name)) === name && (await refs.read(name));
      if (head) heads.push(head);
    } catch (error) {
      faults.report(error, undefined);
    }
  }
  return heads;
}

/** Yields every stored object whose type can be read, and reports the others. */
export async function* allObjects(db: ObjectDBR, faults: Faults, signal?: AbortSignal): AsyncGenerator<OInfo, void> {
  try {
    for await (const object of flatten(db.infoBatches(db.shaIter({ signal })), signal)) {
      if (object.error) faults.report(object.error, object.hexsha);
      else yield object;
    }
  } catch (error) {
    faults.report(error, undefined);
  }
}
