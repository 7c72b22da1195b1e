import { MiB } from '../../../streams/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { type CheckedFile, describeFault, type FsckId } from '../../object/fsck-messages.js';
import { faultOfObject } from '../../object/well-formed.js';
import { Refusal } from '../errors.js';
import { ignoreMissing } from '../fetch/negotiation.js';
import type { Session } from '../session.js';
import type { FsckSettings } from './fsck-settings.js';
import { faultsOfGitmodules } from './gitmodules.js';

/** Commits, trees and tags are read whole, here and by every later walk. This is a folder of some 500,000 files. */
const MAX_PARSED_SIZE = 32 * MiB;
/** Git's limits for `.gitattributes`. It has none for `.gitmodules` short of `core.bigFileThreshold`. */
const MAX_FILE_SIZE: Readonly<Record<CheckedFile, number>> = { gitattributes: 100 * MiB, gitmodules: 8 * MiB };
const MAX_ATTRIBUTES_LINE = 2047;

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

async function faultsOfFile(
  objects: ObjectDBR,
  file: CheckedFile,
  hexsha: string,
): Promise<Iterable<[FsckId, string]>> {
  const info = await objects.info(hexsha).catch(ignoreMissing);
  if (!info) return [[`${file}Missing`, 'it was not sent']];
  if (info.type !== 'blob') return [[`${file}Blob`, `it is a ${info.type}`]];
  if (info.size > MAX_FILE_SIZE[file]) return [[`${file}Large`, `it has over ${MAX_FILE_SIZE[file]} bytes`]];
  if (file === 'gitmodules') return faultsOfGitmodules((await objects.read(hexsha)).data);
  const isLong = await hasLongLine((await objects.stream(hexsha)).stream);
  return isLong ? [['gitattributesLineLength', `a line has over ${MAX_ATTRIBUTES_LINE} bytes`]] : [];
}

/** Git reads no further than a NUL. */
async function hasLongLine(chunks: AsyncIterable<Buffer>): Promise<boolean> {
  let length = 0;
  for await (const chunk of chunks) {
    for (const byte of chunk) {
      if (byte === 0) return false;
      length = byte === 0x0a ? 0 : length + 1;
      if (length > MAX_ATTRIBUTES_LINE) return true;
    }
  }
  return false;
}

function illFormed({ isRequired }: FsckSettings, what: string, fault: string): Refusal {
  const way = isRequired
    ? 'this repository sets receive.fsckObjects or transfer.fsckObjects, which --no-fsck does not override'
    : 'a server that runs with --no-fsck (the option fsck: false) accepts it';
  return new Refusal(`${what} is ill formed: ${fault}; ${way}`);
}
