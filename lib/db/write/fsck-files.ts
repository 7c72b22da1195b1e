import { MiB } from '../../../streams/bytes/bytes.js';
import { faultsOfGitmodules } from '../../gitdir/gitmodules.js';
import type { CheckedFile, FsckId } from '../../object/fsck/messages.js';
import type { ObjectDBR } from '../object-db-r.js';

/** Git's limits for `.gitattributes`. It has none for `.gitmodules` short of `core.bigFileThreshold`. */
const MAX_FILE_SIZE: Readonly<Record<CheckedFile, number>> = { gitattributes: 100 * MiB, gitmodules: 8 * MiB };
const MAX_ATTRIBUTES_LINE = 2047;

/** Returns git's fsck findings for a blob that a tree lists as `.gitmodules` or `.gitattributes`. */
export async function faultsOfFile(
  objects: ObjectDBR,
  file: CheckedFile,
  hexsha: string,
): Promise<Iterable<[FsckId, string]>> {
  if (!(await objects.hasObject(hexsha))) return [[`${file}Missing`, 'it was not sent']];
  const info = await objects.info(hexsha);
  if (info.type !== 'blob') return [[`${file}Blob`, `it is a ${info.type}`]];
  if (info.size > MAX_FILE_SIZE[file]) return [[`${file}Large`, `it has over ${MAX_FILE_SIZE[file]} bytes`]];
  if (file === 'gitmodules') return faultsOfGitmodules((await objects.read(hexsha)).data);
  const isLong = await hasLongLine((await objects.stream(hexsha)).stream);
  return isLong ? [['gitattributesLineLength', `a line has over ${MAX_ATTRIBUTES_LINE} bytes`]] : [];
}

/** Git stops reading at the first NUL. */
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
