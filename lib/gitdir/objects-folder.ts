// Recognizes a standalone objects folder, and infers its object format.
import path from 'node:path';
import { listIfPresent, statIfPresent } from '../../streams/fs/files.js';
import { ID_LENGTH, isHex, type ObjectFormat } from '../object/id.js';
import { FAN_OUT_LENGTH } from '../pack/format/fanout-table.js';
import { alternatesFileOf, resolveAlternates } from './alternates.js';
import { GitConfig } from './config/config.js';
import { checkRepositoryFormat, formatVersionOf } from './repository-format.js';
import { isFolder, readFileStart } from './small-files.js';

const FORMATS = Object.keys(ID_LENGTH) as ObjectFormat[];
const INDEX_V2_SIGNATURE = 0xff744f63;

/** Whether a folder's content shows it to be an objects folder. Names alone do not: a project may have `src/pack`. */
export function isObjectsFolder(folder: string): boolean {
  return formatOfFiles(folder) !== undefined || statIfPresent(alternatesFileOf(folder))?.isFile() === true;
}

/** Whether a folder looks like an objects folder with no objects yet. This can be judged only by names. */
export function isEmptyObjectsFolder(folder: string): boolean {
  if (path.basename(folder) === 'objects' && listIfPresent(folder).length === 0) return true;
  const packs = path.join(folder, 'pack');
  return isFolder(packs) && isFolder(path.join(folder, 'info')) && listIfPresent(packs).length === 0;
}

/** Infers the format of an objects folder outside a complete repository. Defaults to SHA-1. */
export function inferObjectFormat(objectsDir: string): ObjectFormat {
  for (const folder of [objectsDir, ...resolveAlternates(alternatesFileOf(objectsDir))]) {
    const format = formatOfSiblingConfig(folder) ?? formatOfFiles(folder);
    if (format) return format;
  }
  return 'sha1';
}

function formatOfSiblingConfig(folder: string): ObjectFormat | undefined {
  const file = path.join(folder, '..', 'config');
  // A file of that name may belong to some other program.
  if (path.basename(folder) !== 'objects' || !/repositoryformatversion/i.test(String(readFileStart(file))))
    return undefined;
  const config = GitConfig.read(file);
  return formatVersionOf(config) === undefined ? undefined : checkRepositoryFormat(config).objectFormat;
}

function formatOfFiles(folder: string): ObjectFormat | undefined {
  for (const name of listIfPresent(folder)) {
    if (name !== 'pack' && !(name.length === 2 && isHex(name))) continue;
    for (const file of listIfPresent(path.join(folder, name))) {
      const format = name === 'pack' ? formatOfIndex(path.join(folder, name, file)) : formatOfId(name + file);
      if (format) return format;
    }
  }
  return undefined;
}

function formatOfId(text: string): ObjectFormat | undefined {
  return FORMATS.find((format) => text.length === 2 * ID_LENGTH[format] && isHex(text));
}

/**
 * A pack index does not state its object format, but for a given object count each format allows different file sizes.
 */
function formatOfIndex(file: string): ObjectFormat | undefined {
  const start = file.endsWith('.idx') ? readFileStart(file) : undefined;
  if (!start || start.length < 8 + FAN_OUT_LENGTH) return undefined;
  const isVersion2 = start.readUInt32BE(0) === INDEX_V2_SIGNATURE;
  const tableStart = (isVersion2 ? 8 : 0) + FAN_OUT_LENGTH;
  const count = start.readUInt32BE(tableStart - 4);
  const size = statIfPresent(file)?.size ?? 0;
  return FORMATS.find((format) => {
    const smallest = tableStart + count * (ID_LENGTH[format] + (isVersion2 ? 8 : 4)) + 2 * ID_LENGTH[format];
    const largeOffsets = isVersion2 ? 8 * count : 0;
    return size >= smallest && size <= smallest + largeOffsets;
  });
}
