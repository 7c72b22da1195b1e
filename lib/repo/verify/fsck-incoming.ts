import { MiB } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { faultsOfFile } from '../../db/write/fsck-files.js';
import { faultOfObject } from '../../object/fsck/fsck.js';
import { type CheckedFile, describeFault, type FsckId } from '../../object/fsck/messages.js';
import type { Repository } from '../repository.js';
import type { ConfiguredFsckRules } from './fsck-settings.js';

/** Commits, trees and tags are read whole, here and by every later walk. This allows a tree of about 500,000 files. */
const MAX_PARSED_SIZE = 32 * MiB;

export interface FsckJob {
  readonly repo: Repository;
  /** Without rules, only sizes are checked. */
  readonly rules: ConfiguredFsckRules | undefined;
  /** Makes the error. `isByRules` is false for an object that is too large, whatever the rules. */
  refuse(fault: string, isByRules: boolean): Error;
  readonly signal: AbortSignal | undefined;
}

/** Throws if a received pack contains a new, malformed object, whether or not it is reachable. */
export async function fsckIncoming(job: FsckJob, incoming: ObjectDBR, objects: ObjectDBR): Promise<void> {
  const { repo, rules: fsck, signal } = job;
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
    if (isTooLarge) throw job.refuse(`${type} ${hexsha} has over ${MAX_PARSED_SIZE} bytes`, false);
    if (fault) throw job.refuse(`${type} ${hexsha} is ill formed: ${fault}`, true);
    for (const [file, id] of files) blobsToCheck[file].add(id);
  }

  if (!fsck) return;
  for (const file of ['gitmodules', 'gitattributes'] as const) {
    for (const hexsha of blobsToCheck[file]) {
      signal?.throwIfAborted();
      for (const [id, text] of fsck.skipList.has(hexsha) ? [] : await faultsOfFile(objects, file, hexsha)) {
        const fault = describeFault(fsck, id, text);
        if (fault) throw job.refuse(`the .${file} ${hexsha} is ill formed: ${fault}`, true);
      }
    }
  }
}
