import { MiB } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { faultsOfFile } from '../../db/write/fsck-files.js';
import { faultOfObject } from '../../object/fsck/fsck.js';
import { type CheckedFile, describeFault, type FsckId } from '../../object/fsck/messages.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import type { FsckSettings } from './fsck-settings.js';

/** Commits, trees and tags are read whole, here and by every later walk. This allows a tree of about 500,000 files. */
const MAX_PARSED_SIZE = 32 * MiB;

/** Throws a `Refusal` if the pack contains a new, malformed object, whether or not it is reachable. */
export async function fsckIncoming(
  { repo, signal }: Session,
  fsck: FsckSettings | undefined,
  incoming: ObjectDBR,
  objects: ObjectDBR,
): Promise<void> {
  const blobsToCheck = { gitmodules: new Set<string>(), gitattributes: new Set<string>() };
  const newlyFound: [CheckedFile, string][] = [];
  const onCheckedFile = (file: CheckedFile, hexsha: string): void => {
    if (!blobsToCheck[file].has(hexsha)) newlyFound.push([file, hexsha]);
  };
  const rules = fsck && { ...fsck, onCheckedFile };
  const rulesForSkipped = rules && { ...rules, errors: new Set<FsckId>() };

  for await (const object of incoming.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
    const { type, size, hexsha } = object;
    const isTooLarge = size > MAX_PARSED_SIZE;
    const objectRules = rules?.skipList.has(hexsha) ? rulesForSkipped : rules;
    const fault =
      objectRules &&
      !isTooLarge &&
      faultOfObject(type, object.data ?? (await object.read()), incoming.objectFormat, objectRules);
    if (!isTooLarge && !fault && newlyFound.length === 0) continue;
    const files = newlyFound.splice(0);
    // Skip objects that the repository already has, such as the bases appended to complete a thin pack.
    if (await repo.objects.hasObject(hexsha)) continue;
    if (isTooLarge) throw new Refusal(`${type} ${hexsha} has over ${MAX_PARSED_SIZE} bytes`);
    if (fault) throw malformedObject(fsck!, `${type} ${hexsha}`, fault);
    for (const [file, id] of files) blobsToCheck[file].add(id);
  }

  if (!fsck) return;
  for (const file of ['gitmodules', 'gitattributes'] as const) {
    for (const hexsha of blobsToCheck[file]) {
      signal.throwIfAborted();
      for (const [id, text] of fsck.skipList.has(hexsha) ? [] : await faultsOfFile(objects, file, hexsha)) {
        const fault = describeFault(fsck, id, text);
        if (fault) throw malformedObject(fsck, `the .${file} ${hexsha}`, fault);
      }
    }
  }
}

function malformedObject({ isRequired }: FsckSettings, what: string, fault: string): Refusal {
  const advice = isRequired
    ? 'this repository sets receive.fsckObjects or transfer.fsckObjects, which --no-fsck does not override'
    : 'a server that runs with --no-fsck (the option fsck: false) accepts it';
  return new Refusal(`${what} is ill formed: ${fault}; ${advice}`);
}
