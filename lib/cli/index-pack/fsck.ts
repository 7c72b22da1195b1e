import type { ObjectDBR } from '../../db/object-db-r.js';
import { faultsOfFile } from '../../db/write/fsck-files.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import { CorruptObject } from '../../object/errors.js';
import { faultOfObject } from '../../object/fsck/fsck.js';
import { describeFault, type FsckRules } from '../../object/fsck/messages.js';

interface FsckJob {
  readonly store: ObjectDBR | undefined;
  /** Whether `--fix-thin` may have appended bases from the store. Fsck findings in those are ignored. */
  readonly fixThin: boolean | undefined;
  readonly signal: AbortSignal | undefined;
}

/**
 * Throws if an object in the pack is malformed. Like git, returns the `.gitmodules` blobs that were missing, so not
 * checked.
 */
export async function fsckPack(incoming: IncomingDB, rules: FsckRules, job: FsckJob): Promise<string[]> {
  const { store, fixThin, signal } = job;
  const malformedObject = (what: string, fault: string): Error =>
    new CorruptObject(incoming.pack.name, 0, `${what} is ill formed: ${fault}`);
  const blobsToCheck = { gitmodules: new Set<string>(), gitattributes: new Set<string>() };
  const collectingRules: FsckRules = { ...rules, onCheckedFile: (file, hexsha) => blobsToCheck[file].add(hexsha) };
  for await (const object of incoming.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
    const { type, hexsha } = object;
    const fault = faultOfObject(type, object.data ?? (await object.read()), incoming.objectFormat, collectingRules);
    if (fault && !(fixThin && (await store?.hasObject(hexsha)))) throw malformedObject(`${type} ${hexsha}`, fault);
  }

  const unchecked: string[] = [];
  for (const file of ['gitmodules', 'gitattributes'] as const) {
    for (const hexsha of blobsToCheck[file]) {
      const db = (await incoming.hasObject(hexsha)) ? incoming : (await store?.hasObject(hexsha)) && store;
      if (!db && file === 'gitmodules') unchecked.push(hexsha);
      for (const [id, text] of db ? await faultsOfFile(db, file, hexsha) : []) {
        const fault = describeFault(rules, id, text);
        if (fault) throw malformedObject(`the .${file} ${hexsha}`, fault);
      }
    }
  }
  return unchecked;
}
