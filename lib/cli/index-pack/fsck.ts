import type { ObjectDBR } from '../../db/object-db-r.js';
import { faultsOfFile } from '../../db/write/fsck-files.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import { CorruptObject } from '../../object/errors.js';
import { faultOfObject } from '../../object/fsck/fsck.js';
import { describeFault, type FsckRules } from '../../object/fsck/messages.js';

interface FsckJob {
  readonly store: ObjectDBR | undefined;
  /** Whether bases from the store may have been added. Their faults are not the pack's. */
  readonly isCompleted: boolean | undefined;
  readonly signal: AbortSignal | undefined;
}

/** Throws if an object of the pack is ill formed. As git does, it returns the `.gitmodules` that were not there to check. */
export async function fsckPack(incoming: IncomingDB, rules: FsckRules, job: FsckJob): Promise<string[]> {
  const { store, isCompleted, signal } = job;
  const refusal = (what: string, fault: string): Error =>
    new CorruptObject(incoming.pack.name, 0, `${what} is ill formed: ${fault}`);
  const named = { gitmodules: new Set<string>(), gitattributes: new Set<string>() };
  const noting: FsckRules = { ...rules, onCheckedFile: (file, hexsha) => named[file].add(hexsha) };
  for await (const object of incoming.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
    const { type, hexsha } = object;
    const fault = faultOfObject(type, object.data ?? (await object.read()), incoming.objectFormat, noting);
    if (fault && !(isCompleted && (await store?.hasObject(hexsha)))) throw refusal(`${type} ${hexsha}`, fault);
  }

  const unchecked: string[] = [];
  for (const file of ['gitmodules', 'gitattributes'] as const) {
    for (const hexsha of named[file]) {
      const holder = (await incoming.hasObject(hexsha)) ? incoming : (await store?.hasObject(hexsha)) && store;
      if (!holder && file === 'gitmodules') unchecked.push(hexsha);
      for (const [id, text] of holder ? await faultsOfFile(holder, file, hexsha) : []) {
        const fault = describeFault(rules, id, text);
        if (fault) throw refusal(`the .${file} ${hexsha}`, fault);
      }
    }
  }
  return unchecked;
}
