import { MiB } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { faultsOfFile } from '../../db/write/fsck-files.js';
import { faultOfObject } from '../../object/fsck/fsck.js';
import { type CheckedFile, describeFault, type FsckId } from '../../object/fsck/messages.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import type { FsckSettings } from './fsck-settings.js';

/** Commits, trees and tags are read whole, here and by every later walk. This is a folder of some 500,000 files. */
const MAX_PARSED_SIZE = 32 * MiB;

/** Refuses a pack that brings a new, ill-formed object, whether or not a ref would reach it. */
export async function checkForm(
  { repo, signal }: Session,
  fsck: FsckSettings | undefined,
  incoming: ObjectDBR,
  objects: ObjectDBR,
): Promise<void> {
  const named = { gitmodules: new Set<string>(), gitattributes: new Set<string>() };
  const unseen: [CheckedFile, string][] = [];
  const onCheckedFile = (file: CheckedFile, hexsha: string): void => {
    if (!named[file].has(hexsha)) unseen.push([file, hexsha]);
  };
  const rules = fsck && { ...fsck, onCheckedFile };
  const rulesForSkipped = rules && { ...rules, errors: new Set<FsckId>() };

  for await (const object of incoming.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
    const { type, size, hexsha } = object;
    const isTooLarge = size > MAX_PARSED_SIZE;
    const own = rules?.skipList.has(hexsha) ? rulesForSkipped : rules;
    const fault =
      own && !isTooLarge && faultOfObject(type, object.data ?? (await object.read()), incoming.objectFormat, own);
    if (!isTooLarge && !fault && unseen.length === 0) continue;
    const files = unseen.splice(0);
    // The bases that complete a thin pack are the repository's own, and no fault of the client.
    if (await repo.objects.hasObject(hexsha)) continue;
    if (isTooLarge) throw new Refusal(`${type} ${hexsha} has over ${MAX_PARSED_SIZE} bytes`);
    if (fault) throw illFormed(fsck!, `${type} ${hexsha}`, fault);
    for (const [file, id] of files) named[file].add(id);
  }

  if (!fsck) return;
  for (const file of ['gitmodules', 'gitattributes'] as const) {
    for (const hexsha of named[file]) {
      signal.throwIfAborted();
      for (const [id, text] of fsck.skipList.has(hexsha) ? [] : await faultsOfFile(objects, file, hexsha)) {
        const fault = describeFault(fsck, id, text);
        if (fault) throw illFormed(fsck, `the .${file} ${hexsha}`, fault);
      }
    }
  }
}

function illFormed({ isRequired }: FsckSettings, what: string, fault: string): Refusal {
  const way = isRequired
    ? 'this repository sets receive.fsckObjects or transfer.fsckObjects, which --no-fsck does not override'
    : 'a server that runs with --no-fsck (the option fsck: false) accepts it';
  return new Refusal(`${what} is ill formed: ${fault}; ${way}`);
}
