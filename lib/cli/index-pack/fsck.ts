import { MiB } from '../../../streams/bytes.js';
import type { IncomingDB } from '../../db/incoming-db.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { CorruptObject } from '../../object/errors.js';
import { type CheckedFile, describeFault, type FsckId, type FsckRules } from '../../object/fsck-messages.js';
import { faultOfObject } from '../../object/well-formed.js';
import { faultsOfGitmodules } from '../../server/push/gitmodules.js';

/** Git's limit for `.gitattributes`. */
const MAX_FILE_SIZE = 100 * MiB;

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
      for (const [id, text] of holder ? await faultsOfBlob(holder, file, hexsha) : []) {
        const fault = describeFault(rules, id, text);
        if (fault) throw refusal(`the .${file} ${hexsha}`, fault);
      }
    }
  }
  return unchecked;
}

async function faultsOfBlob(db: ObjectDBR, file: CheckedFile, hexsha: string): Promise<Iterable<[FsckId, string]>> {
  const { type, size } = await db.info(hexsha);
  if (type !== 'blob') return [[`${file}Blob`, `it is a ${type}`]];
  if (size > MAX_FILE_SIZE) return [[`${file}Large`, `it has over ${MAX_FILE_SIZE} bytes`]];
  const { data } = await db.read(hexsha);
  if (file === 'gitmodules') return faultsOfGitmodules(data);
  // Git reads no further than a NUL.
  const hasLongLine = /(?:^|\n)[^\n]{2048}/.test(data.toString('latin1').split('\0', 1)[0]!);
  return hasLongLine ? [['gitattributesLineLength', 'a line has over 2047 bytes']] : [];
}
